package rigtest

import (
	"bufio"
	"flag"
	"log"
	"math/rand/v2"
	"os"
	"slices"
	"time"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format"
)

const adapterArgument = "serve-machine"

// adapter returns the end of a command line that names this test binary as the system.
func adapter(model string, flags ...string) []string {
	return slices.Concat([]string{"--", os.Args[0], adapterArgument}, flags, []string{model})
}

// serveMachine runs a finite model, as slowly and as flakily as its flags say.
func serveMachine(args []string) {
	flags := flag.NewFlagSet(adapterArgument, flag.ExitOnError)
	delay := flags.Duration("delay", 0, "the time that a step takes")
	wrong := flags.Float64("wrong", 0, "the share of replies that are another of the model's outputs")
	seed := flags.Uint64("seed", 0, "picks those replies")
	tallyPath := flags.String("tally", "", "a file that grows by a byte for each reset and step")
	flags.Parse(args)
	m, err := format.ReadMachine(flags.Arg(0), format.Options{})
	if err != nil {
		log.Fatal(err)
	}
	tally, _ := os.OpenFile(*tallyPath, os.O_WRONLY|os.O_APPEND, 0)
	random, state := rand.New(rand.NewPCG(*seed, 0)), m.Initial
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		if tally != nil {
			tally.WriteString(".")
		}
		if lines.Text() == "reset" {
			state = m.Initial
			os.Stdout.WriteString("ok\n")
			continue
		}
		edge := m.Edge(state, mealy.Input(slices.Index(m.Inputs, lines.Text())))
		output := int(edge.Output)
		if state = edge.Target; random.Float64() < *wrong {
			output = (output + 1 + random.IntN(len(m.Outputs)-1)) % len(m.Outputs)
		}
		time.Sleep(*delay)
		os.Stdout.WriteString(m.Outputs[output] + "\n")
	}
}
