// Package instrument makes compiled C and Go code report, after each step, the
// blocks that it entered and the operands of the comparisons that it made.
//
// A trace is a list of events, each ended by a space, with numbers in hexadecimal:
//
//	bSITE                a block was entered
//	iSITE,BITS,A,B       two integers of that many bits were compared
//	sSITE,BITS,A,B       likewise the value of a switch with one of its cases
//	fSITE,40,A,B         two floats were compared, given as the bits of a float64
//	uCOUNT               so many further events of long loops are left out
package instrument

// TraceKey is the first field of an instrumented harness's reply. It holds the step's trace.
const TraceKey = "sfsm.trace"

// A Site identifies a block or a comparison. Within a function, sites grow in the order of the code.
type Site uint64

// caseShift is where a site holds the number of a case, if the cases of a switch share one address.
const caseShift = 40

// Position returns what orders a site among the others.
func (s Site) Position() Site { return s & (1<<caseShift - 1) }

// A Place is a line of the user's code. The zero Place is unknown.
type Place struct {
	File string
	Line int
}

// A Branch is a block that runs only if some condition comes out its way.
type Branch struct {
	Site
	Place
	// Parent is the block before it. If that never ran either, this one tells nothing new.
	Parent Site
	// The comparisons that may decide it have positions from GuardsFrom up to GuardsTo.
	GuardsFrom, GuardsTo Site
	// Defensive marks what correct code never runs, if no comparison says more: a default, or a test for a null pointer.
	Defensive bool
	// SetIn, for a branch on a flag, lists the blocks that set it. It is defensive only if none of them ran.
	SetIn []Site
}

// A Map ties the sites of an instrumented program to its source.
type Map struct {
	Branches []Branch
	Files    []string
	// Locate returns the place of a comparison.
	Locate func(Site) Place
	// Gaps say what the program cannot report, each as something that a verdict does not cover.
	Gaps []string
}
