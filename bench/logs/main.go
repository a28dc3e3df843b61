// Command logs measures learning from logs, and checking them. It prints the tables of docs/logs.md.
package main

import (
	"flag"
	"fmt"
	"log"
	"strings"
)

var (
	shared = flag.String("shared", "../shared", "the folder that holds logs/, models/ and baselines/")
	tables = flag.String("tables", "protocols,generated", "the tables to print: protocols, generated, numbers, start")
	only   = flag.String("only", "", "a regular expression for the rows to measure")
	greedy = flag.Bool("greedy", false, "learn without a beam")
	seeds  = flag.Int("seeds", 3, "logs for each generated row, and runs for each row of start")
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	measure := map[string]func() error{"protocols": protocols, "generated": generated}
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
