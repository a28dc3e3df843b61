package sfsm_test

import (
	"context"
	"fmt"
	"log"

	"sfsm"
)

// A thermostat heats from below 18 degrees until it is above 22.
type thermostat struct {
	limit   int
	heating bool
}

func (t *thermostat) step(temp int) bool {
	t.heating = temp < 18 || t.heating && temp <= t.limit
	return t.heating
}

const thermostatVariables = `
machine thermostat
input temp: int in [-40, 125]
output heat: bool
`

const thermostatModel = thermostatVariables + `
state Off
  temp < 18 -> On  / heat = true
  else      -> Off / heat = false
state On
  temp > 22 -> Off / heat = false
  else      -> On  / heat = true
`

func mustParse(source string) *sfsm.Model {
	model, err := sfsm.Parse("thermostat.sfsm", source)
	if err != nil {
		log.Fatal(err)
	}
	return model
}

func ExampleTest() {
	offByOne := sfsm.Adapt(func() *thermostat { return &thermostat{limit: 21} }, (*thermostat).step)
	result, err := sfsm.Test(context.Background(), mustParse(thermostatModel), offByOne, sfsm.Options{})
	if err != nil {
		log.Fatal(err)
	}
	c := result.Counterexample
	fmt.Printf("%s at %s: expected %s, got %s\n", result.Verdict, c.Inputs[1], c.Expected[1], c.Actual[1])
	// Output: fail at {"temp":22}: expected {"heat":true}, got {"heat":false}
}

func ExampleLearn() {
	signature := mustParse(thermostatVariables + "guard temp < 18\nguard temp > 22")
	system := sfsm.Adapt(func() *thermostat { return &thermostat{limit: 22} }, (*thermostat).step)
	result, err := sfsm.Learn(context.Background(), signature, system, sfsm.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(result.Model)
	// Output:
	// machine thermostat
	//
	// input temp: int in [-40, 125]
	// output heat: bool
	//
	// state s0
	//   temp < 18 -> s1 / heat = true
	//   else      -> s0 / heat = false
	// state s1
	//   temp > 22 -> s0 / heat = false
	//   else      -> s1 / heat = true
}

func ExampleDiff() {
	forgetful := mustParse(thermostatVariables + "state Only\n temp < 18 -> Only / heat = true\n else -> Only / heat = false")
	result, err := sfsm.Diff(context.Background(), mustParse(thermostatModel), forgetful)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %s\n", result.Verdict, result.Counterexample.Inputs)
	// Output: fail [{"temp":0} {"temp":18}]
}

func ExampleVerify() {
	result, err := sfsm.Verify(context.Background(), mustParse(thermostatModel), "G (temp > 25 -> not heat)")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Verdict)
	// Output: pass
}
