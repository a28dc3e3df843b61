package suite

// Nothing in this file bears on completeness: other values give other complete suites.

// Sizes past which a method gives way to a simpler one. They bound work, not time, so
// that the same arguments give the same suite on every computer. They are round numbers
// at which generation takes seconds, or about a gigabyte.
const (
	storedSteps   = 4e7  // the estimate of a suite that is kept in memory, at 32 bytes a step
	storedChecks  = 2e7  // the checks of such a suite
	trackedStates = 1024 // for the methods that keep a set of candidates for each check
	trackedChecks = 5e5  // likewise
	scheduledWork = 3e5  // checks × states, for Weave with no extra states

	// States that only long words tell apart, as in a counter, make the prover slow. An attempt
	// ends after this much of testtree's Work: a second or so, and as much again for a million nodes.
	workAllowed = 100_000_000
	workPerNode = 100

	identifierEffort = 1 << 19 // of the search for identifiers; a few hundredths of a second
)

// Auto makes as many attempts as fit in about a second. The work of one is taken to be
// its steps × states, and more by two rough factors.
const (
	autoWork       = 3e7
	mostAttempts   = 12  // the four sets of weights, three times
	workPerCheck   = 500 // for the weaver's moves
	scheduleFactor = 12  // with no extra states
)

// Bounds on the searches, which trade time for the cost of the suite. They are rules of thumb.
const (
	statesSearched = 100 // for a way to a route; a bound keeps the time linear in the suite
	testsTried     = 16  // that end in one state, for one that can go on to a route

	// A test stops growing at this length, and more for each input of the cover's longest word.
	// By then the next reset is a small part of the cost, and a longer test is slower to reason about.
	longTest         = 100
	longTestPerInput = 8

	longestProbe   = 14 // apart from the identifiers
	probesKept     = 12 // of one length, for one state
	firstProbes    = 4  // in a plan; twice as many are tried
	manyCandidates = 16 // above this, only firstProbes are tried
	survivorCost   = 2  // the steps charged for a candidate that a probe should rule out, and does not

	movesTried     = 150_000 // by the weaver from one place, divided by the number of checks
	fewestMoves    = 6       // from one place
	mostMoves      = 32      // likewise
	routesPerMove  = 8       // that can be looked at in the time of trying one move
	savedStepWorth = 8       // the unit of weights.step

	scheduleUpdates = 30 // how often the schedule's estimates are brought up to date, in all
)

// weights settles trade-offs that go different ways on different models.
type weights struct {
	revisit float64 // the cost of coming back to a check for another probe, as a share of accessCost
	deadEnd float64 // the cost of ending a probe where no other state can be reached, likewise
	step    int32   // the cost of a step now, against savedStepWorth for a step saved later
	delay   float64 // the worth of a step saved by putting a check off, against a step now
}

// weightSets begins with the set that gave the cheapest suites on average, which a single
// attempt takes. The others vary each weight to both sides of it, and Auto tries them in turn.
var weightSets = []weights{
	{revisit: 0.75, deadEnd: 0.5, step: 6, delay: 2},
	{revisit: 0.5, deadEnd: 0, step: 4, delay: 1},
	{revisit: 1, deadEnd: 1, step: 8, delay: 4},
	{revisit: 1.5, deadEnd: 0.25, step: 6, delay: 0.5},
}
