// Command logs measures learning from logs, and checking them. It prints the tables of docs/reference/logs.md.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"strings"

	"sfsm/internal/engine/model"
)

var (
	shared = flag.String("shared", "../shared", "the folder that holds logs/, models/ and baselines/")
	tables = flag.String("tables", "protocols,generated", "the tables to print: protocols, generated, numbers, start")
	only   = flag.String("only", "", "a regular expression for the rows to measure")
	greedy = flag.Bool("greedy", false, "learn without a beam")
	seeds  = flag.Int("seeds", 3, "logs for each generated row, and runs for each row of start")

	write  = flag.String("write", "", "in place of tables, write random runs of -model to this log, for timing the command")
	source = flag.String("model", "", "the model for -write")
	runs   = flag.Int("runs", 1000, "how many runs -write writes")
	length = flag.Int("length", 1000, "the steps of each")
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	if *write != "" {
		m, err := model.Load(context.Background(), *source, model.Options{})
		if err == nil {
			err = writeRandomLog(*write, m, 1, *runs, *length)
		}
		if err != nil {
			log.Fatal(err)
		}
		return
	}
	measure := map[string]func() error{"protocols": protocols, "generated": generated, "numbers": numbers, "start": start}
	for table := range strings.SplitSeq(*tables, ",") {
		if measure[table] == nil {
			log.Fatalf("there is no table %q", table)
		}
		fmt.Printf("\n## %s\n\n", table)
		if err := measure[table](); err != nil {
			log.Fatal(err)
		}
	}
}
