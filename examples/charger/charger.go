package main

// Readings are what the board measures once a second.
type Readings struct {
	Plugged bool  `json:"plugged"`
	Volts   int16 `json:"volts"` // of the cell, in millivolts
	Amps    int16 `json:"amps"`  // into the cell, in milliamperes
	Temp    int8  `json:"temp"`  // in degrees Celsius
}

// Drive is what the board is told to do.
type Drive struct {
	Current int32  `json:"current"` // in milliamperes
	LED     Colour `json:"led"`
}

// A Colour is that of the status light.
type Colour string

// The colours.
const (
	Dark  Colour = "dark"
	Amber Colour = "amber"
	Green Colour = "green"
	Red   Colour = "red"
)

type phase int

const (
	idle phase = iota
	precharge
	bulk
	topping
	charged
	cooling
	faulted
)

// Limits of the cell.
const (
	deadVolts     = 1500
	deepVolts     = 3000
	rechargeVolts = 4050
	fullVolts     = 4200
	overVolts     = 4300
	trickleAmps   = 200
	bulkAmps      = 2000
	cutOffAmps    = 100
	warmTemp      = 40
	hotTemp       = 45
)

// A Charger charges one lithium cell: gently while it is deeply discharged, then
// at full current, and last at constant voltage.
type Charger struct {
	phase phase
	// Buggy plants a slip of the kind that reviews miss.
	Buggy bool
}

// Step takes one set of readings.
func (c *Charger) Step(r Readings) Drive {
	if !r.Plugged {
		return c.enter(idle)
	}
	switch c.phase {
	case idle:
		return c.begin(r)
	case precharge:
		if r.Volts < deadVolts {
			return c.enter(faulted)
		}
		if r.Volts >= deepVolts {
			return c.enter(bulk)
		}
	case bulk:
		return c.push(r)
	case topping:
		return c.top(r)
	case charged:
		if r.Volts < rechargeVolts {
			return c.enter(bulk)
		}
	case cooling:
		if r.Temp >= 3 && r.Temp <= warmTemp {
			return c.enter(idle)
		}
	}
	return c.enter(c.phase)
}

// enter switches to a phase and returns its usual drive.
func (c *Charger) enter(next phase) Drive {
	c.phase = next
	switch next {
	case precharge:
		return Drive{trickleAmps, Amber}
	case bulk, topping:
		return Drive{bulkAmps, Amber}
	case charged:
		return Drive{0, Green}
	case cooling, faulted:
		return Drive{0, Red}
	}
	return Drive{0, Dark}
}

func tooHotOrCold(r Readings) bool { return r.Temp < 0 || r.Temp > hotTemp }

func (c *Charger) begin(r Readings) Drive {
	switch {
	case tooHotOrCold(r):
		return c.enter(cooling)
	case r.Volts < deepVolts:
		return c.enter(precharge)
	case r.Volts < rechargeVolts:
		return c.enter(bulk)
	}
	return c.enter(charged)
}

func (c *Charger) push(r Readings) Drive {
	if tooHotOrCold(r) {
		return c.enter(cooling)
	}
	full := r.Volts >= fullVolts
	if c.Buggy {
		full = r.Volts > fullVolts
	}
	if full {
		c.phase = topping
		return Drive{int32(r.Amps), Amber}
	}
	drive := c.enter(bulk)
	if r.Temp > warmTemp {
		drive.Current -= 300 * int32(r.Temp-warmTemp)
	}
	return drive
}

func (c *Charger) top(r Readings) Drive {
	if r.Volts > overVolts {
		return c.enter(faulted)
	}
	if r.Amps < cutOffAmps {
		return c.enter(charged)
	}
	excess := int32(r.Volts) - fullVolts
	return Drive{max(int32(r.Amps)-2*excess, 0), Amber}
}
