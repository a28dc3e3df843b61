package main

import (
	"testing"

	"sfsm"
	"sfsm/sfsmtest"
)

func TestChargerFollowsItsModel(t *testing.T) {
	sfsmtest.Conforms(t, "../models/charger.sfsm", sfsm.Adapt(NewCharger, (*Charger).Step))
}
