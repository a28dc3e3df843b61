package main

import (
	"testing"

	"sfsm"
	"sfsm/sfsmtest"
)

func TestChargerFollowsItsModel(t *testing.T) {
	powerOn := func() *Charger { return &Charger{} }
	sfsmtest.Conforms(t, "../models/charger.sfsm", sfsm.Adapt(powerOn, (*Charger).Step))
}
