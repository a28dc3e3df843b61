// Utf8 puts the standard library's UTF-8 decoder behind the line protocol, one
// byte a step, to be tested against examples/models/utf8.sfsm.
package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"unicode/utf8"
)

func main() {
	var pending []byte
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		if lines.Text() == "reset" {
			pending = nil
			fmt.Println("ok")
			continue
		}
		var input struct{ B byte }
		if err := json.Unmarshal(lines.Bytes(), &input); err != nil {
			log.Fatal(err)
		}
		verdict := "more"
		if pending = append(pending, input.B); utf8.FullRune(pending) {
			verdict = "invalid"
			if utf8.Valid(pending) {
				verdict = "done"
			}
			pending = nil
		}
		fmt.Printf("{\"verdict\":%q}\n", verdict)
	}
}
