// Charger is the controller of a battery charger, as an ordinary program. It
// reads one line of readings at a time and answers with what to drive. With
// -bug it has a slip that shows at one voltage out of 5,001.
package main

import (
	"bufio"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"
)

func main() {
	buggy := flag.Bool("bug", false, "plant the bug")
	flag.Parse()
	charger := Charger{Buggy: *buggy}
	replies := json.NewEncoder(os.Stdout)
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		if lines.Text() == "reset" {
			charger = Charger{Buggy: *buggy}
			fmt.Println("ok")
			continue
		}
		var readings Readings
		if err := json.Unmarshal(lines.Bytes(), &readings); err != nil {
			log.Fatal(err)
		}
		if err := replies.Encode(charger.Step(readings)); err != nil {
			log.Fatal(err)
		}
	}
}
