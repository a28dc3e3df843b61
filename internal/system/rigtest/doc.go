// Package rigtest holds the tests and benchmarks that drive the sfsm program
// against slow, flaky and remote systems, and kill things while it runs.
package rigtest
