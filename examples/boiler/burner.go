// Package boiler controls the burner of a gas boiler.
//
//	sfsm learn --source examples/boiler --func Burner.Step
package boiler

// A Phase is a stage of the burner's cycle.
type Phase int

const (
	Idle Phase = iota
	Purging
	Igniting
	Heating
	Lockout
)

// Temperatures are in degrees Celsius.
const (
	StartBelow = 55
	StopAt     = 80
	Overheat   = 95
	MaxTries   = 2
)

// Sensors are read once a second.
type Sensors struct {
	Demand bool // the room thermostat calls for heat
	Flame  bool
	Temp   int8 // of the water
}

// Commands go to the hardware.
type Commands struct {
	Gas   int // the valve's opening in percent
	Fan   bool
	Alarm bool
}

// A Burner starts idle.
type Burner struct {
	phase   Phase
	tries   int
	seconds int // for the service display
}

// Step is called once a second.
func (b *Burner) Step(in Sensors) Commands {
	b.seconds++
	switch {
	case b.phase == Lockout || in.Temp >= Overheat:
		b.phase = Lockout
		return Commands{Alarm: true}
	case !in.Demand || in.Temp >= StopAt:
		b.phase, b.tries = Idle, 0
		return Commands{}
	}
	switch b.phase {
	case Idle:
		if in.Temp >= StartBelow {
			return Commands{}
		}
		b.phase = Purging
		return Commands{Fan: true}
	case Purging:
		b.phase = Igniting
		b.tries++
		return Commands{Gas: 30, Fan: true}
	}
	if in.Flame {
		b.phase, b.tries = Heating, 0
		return Commands{Gas: modulate(in.Temp), Fan: true}
	}
	if b.tries == MaxTries {
		b.phase = Lockout
		return Commands{Alarm: true}
	}
	b.phase = Purging
	return Commands{Fan: true}
}

// modulate closes the valve as the water warms.
func modulate(temp int8) int {
	return min(100, 4*(StopAt-int(temp)))
}
