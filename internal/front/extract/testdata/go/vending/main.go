// A program with its own main, state in globals, strings, errors, a map and logging.
package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"time"
)

var ErrCredit = errors.New("not enough credit")

var (
	prices  = map[string]int{"tea": 10, "coffee": 15}
	credit  int
	sold    = map[string]int{}
	history []string
	lastUse time.Time
	screen  = log.New(os.Stdout, "", 0)
)

func init() { fmt.Println("starting") }

func press(key string) (change int, err error) {
	history, lastUse = append(history, key), time.Now()
	screen.Printf("key %s", key)
	switch key {
	case "coin":
		if credit == 20 {
			return 5, fmt.Errorf("full: %d", credit)
		}
		credit += 5
		return 0, nil
	case "cancel":
		change, credit = credit, 0
		return change, nil
	}
	price, known := prices[key]
	if !known {
		return 0, errors.New("no such key")
	}
	if credit < price {
		return 0, ErrCredit
	}
	sold[key]++
	change, credit = credit-price, 0
	return change, nil
}

func main() {
	for {
		fmt.Println(press(os.Args[1]))
	}
}
