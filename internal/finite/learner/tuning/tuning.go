// Package tuning holds the learner's fitted constants. They decide what a run costs
// and how often the searches find a hidden state. No proof rests on any of them.
//
// Unless its comment gives another reason, a value was found by trial, for a low
// cost with every model exact, on the eleven protocol models of docs/how-it-works/learning.md, the
// half of its public models that is for tuning, harder variants of those, and the families of
// package hard. It has no derivation, and other systems may be better served by another.
// After changing one, run bench/learners, and also try models that did not guide the change.
package tuning

const (
	// Batches of queries. A query cannot use the answers of its own batch, so large
	// batches waste queries, and small ones leave instances idle.

	Instances           = 16   // how many instances a full batch keeps busy
	TransitionsPerQuery = 24   // a batch grows by one query for this many transitions
	MaxTestBatch        = 1024 // a multiple of Instances

	// Identifying the target of a transition.

	StepDiscount  = 0.95 // what excluding a candidate is worth if it takes one step longer
	LikeliestOdds = 2    // the odds of the likeliest candidate against all the others together
	RandomTail    = 6    // random inputs after a new transition, so that a delayed output shows
	// ManyInputs is the number past which further inputs are taken to behave like the others.
	ManyInputs = 16

	CommonSuffixCollision = 1e-6 // the chance that two states answer the common suffix alike
	MaxCommonSuffix       = 24   // its greatest length

	// CheckGuessChance is the least chance of telling two likely targets apart that pays for a step.
	CheckGuessChance = 0.25
	// SeparatorsTried is how many separating words of an older model are compared for each one used.
	SeparatorsTried = 8

	// The weights of the votes on a guess, where the same input in an identical state has 1.

	SameStateVote   = 2    // an identical input in the same state
	BaseVote        = 0.05 // added to every vote, however unlike the voter
	LoopVote        = 0.1  // for staying in the state
	OlderModelVote  = 1000 // for what the older model says; meant to outweigh all the others
	KeptGuessFactor = 2    // multiplies the votes for the present guess, which nothing has refuted

	// Limits on the learner's own time and memory.

	MaxGuessedStates      = 128      // past this, guessing takes more time than the queries that it saves
	MaxGuessedTransitions = 32 << 10 // likewise
	MaxSameStateVoters    = 48       // of one state's transitions, only those asked last vote
	InputPairsPerReuse    = 4096     // for this many pairs of inputs, their likeness serves one more batch before it is computed again
	MinIndexedStates      = 48       // up to this, comparing with each state is faster than an index
	MaxPairedStates       = 500      // limits the searches that do work for each pair of states
	MaxTargets            = 48       // each place that the walks head for costs a pass over the hypothesis
	MaxTreeNodes          = 8 << 20  // 200 MB; past this, the tree keeps only the tests that fail

	// Limits on votes about a noisy system. Past them it counts as not deterministic.

	MaxVotes     = 12 // how many votes on one word may all differ
	MaxReversals = 32 // how often, in a run, votes may overturn what earlier votes confirmed

	// The budgets of the searches, in resets and steps for each state and pair of inputs.
	// A suite for one extra state grows in the same way.

	WalkBudget     = 0.2
	VariantBudget  = 0.5
	TourBudget     = 0.3
	LongPathBudget = 0.15
	JoinBudget     = 0.25
	LoopExitBudget = 1.5
	CycleBudget    = 0.3

	// The long search. Its budget is in the same unit, and grows with the states up to a limit,
	// since a small hypothesis has few ways through it.

	LongBudgetPerState = 0.05
	MaxLongBudget      = 1.8
	TourShare          = 0.6
	VariantShare       = 0.2
	WalkShare          = 0.2

	// Budgets in resets and steps. The smallest hypotheses are the least trustworthy and the
	// cheapest to search, so they get more.

	SmallModelBudget   = 8000   // added for walks and cycles, divided by the square of the states
	IgnoredPairBudget  = 28_000 // for cycles of two ignored inputs, divided by the states
	FollowedLoopBudget = 800    // added for counters that show only to another input
	LongPathExtra      = 1000   // added for a handshake of few inputs, which is long for its size
	// IgnoredRunBudget pays for every run of three inputs, twice, in a state that ignores ManyInputs.
	IgnoredRunBudget = 2 * ManyInputs * ManyInputs * ManyInputs
	// IgnoredRunStates is the number past which that budget shrinks. It could then pay for only a few of the states anyway.
	IgnoredRunStates = 16

	// The chances of what a random walk does next.

	FatalChance  = 0.05 // take an input toward a sink
	KindChance   = 0.3  // draw a kind of input first, so that a rare kind is as likely as a common one
	CheckChance  = 0.15 // take a word that tells the state from another
	RepeatChance = 0.01 // take one input several times
	LeaveChance  = 0.3  // end, in a state that has had more than its share of steps
	TargetChance = 0.2  // head for where a state was split; times the length of the longest word that split one, up to four
	DetourChance = 0.2  // take one more input before heading there
	AgainChance  = 0.5  // go on to another such place

	// The chances of what a variant or a tour does.

	HandshakeChance    = 0.25 // change a handshake, and not a word that split a state
	ChangeAgainChance  = 0.45 // make one more change
	RetryChance        = 0.25 // send a variant that was tried before, with another check
	AnyInputChance     = 0.35 // draw from all inputs, fatal or not
	RareKindChance     = 0.6  // otherwise, draw a kind of input first
	EndingChance       = 0.25 // check by finishing a handshake
	WitnessChance      = 0.6  // check by a word that tells the state from another
	FurtherInputChance = 0.35 // take a random input before that word; also, after it
	VaryTourChance     = 0.3  // change a tour as a variant is changed
	CheckAgainChance   = 0.8  // go on to one more check
	MaxLoopChance      = 0.55 // put in a loop; each tour draws its chance up to this

	// How much the latest are preferred, where 1 is not at all. At 4, half the draws go to the last sixteenth.

	NewSplitWeight = 4
	NewStateWeight = 2

	// The reach of the searches.

	InputsDrawn      = 6   // how many inputs a walk draws, to take the least used
	StatesDrawn      = 10  // how many states a check draws at most, to take the longest witness
	LongestWay       = 40  // random moves of a tour; one word much longer than the others would keep its batch waiting
	ShareMargin      = 1.3 // how far past its share of a walk's steps a state may go
	SinkHorizon      = 12  // how many steps ahead a sink is seen
	PastPathEnd      = 12  // steps taken past the end of a long path
	MaxJoiningInputs = 3   // more that make one move are not a second way through a handshake
	Lookalikes       = 2   // how many similar states a state is told from after a loop and an exit
	Turns            = 21  // how often a cycle is repeated: enough for a counter to 20 to show
	LongestCycle     = 6   // in inputs
	RunsPerWord      = 64  // runs of ignored inputs after one reset; also the steps after which a word takes no further cycle

	// The searches for systems that fail silently.

	FullSilence     = 0.35 // the share of states that must fail silently for the whole budgets
	FewStates       = 4    // outside sinks; among more, one that fails silently does not count
	MaxSilentInputs = 24   // further inputs add nothing to the budgets

	// Their long search has the greater of two budgets in resets and steps, if that is more than the usual one.

	// SilentBudget is times the square root of the transitions. It grows so slowly since most states
	// that are missed leave the hypothesis small.
	SilentBudget = 800
	// RoundBudget is for each hypothesis that was refuted, up to MaxRounds. Their number told a hard
	// system from an easy one better than the cost of refuting them did.
	RoundBudget = 1700
	MaxRounds   = 100

	DetourShare = 0.7 // of that budget, and on top of it
	FlightShare = 0.6 // likewise, for short flights
	// LongFlightBudget is for each pair of inputs, divided by the states or by LongFlightStates if that is more.
	LongFlightBudget = 2500
	LongFlightStates = 6

	// Flights.

	ShortFlight      = 4 // inputs
	LongFlight       = 5 // inputs
	ShortFlightTries = 3 // for each pair of a silent input and any other
	DeadEndFactor    = 6 // multiplies the long flights after an answer that leads to nothing new
	RepeatPenalty    = 6 // how many times less often a long flight takes an input that its word already has
	UsedInputPenalty = 2 // likewise, one that leads on somewhere in the hypothesis

	// Detours and variants.

	LongestEnding         = 16  // inputs on the way to its goal
	StatesPerRareExchange = 6   // an input and its output are rare if at most one state in this many has them
	MaxGoals              = 128 // each costs a pass over the hypothesis
	SplitWeight           = 0.2 // of a goal that is a split, where an exchange that occurs once has 1
	UselessVariants       = 200 // after this many in a row, few are left
)
