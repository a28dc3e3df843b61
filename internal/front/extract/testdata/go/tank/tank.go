// Package tank computes in floats, and leaves its outputs in fields.
package tank

import "math"

const Setpoint = 21.5

type Tank struct {
	Power   float64
	Heating bool
	band    float64
}

func New() Tank { return Tank{band: 0.5} }

func (t *Tank) Control(temp float64) {
	gap := Setpoint - temp
	if math.Abs(gap) > t.band {
		t.Heating = gap > 0
	}
	t.Power = 0
	if t.Heating {
		t.Power = math.Min(0.25*gap+0.2, 1)
	}
}
