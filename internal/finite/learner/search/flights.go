package search

// A flight is several inputs in a row of which only the last is answered, as when a client sends
// a certificate, a key and a signature. If a wrong input stalls the system silently, nothing
// leads a learner along the flight, and a word that goes wrong once is lost. So this search starts
// afresh for each try, and tries the silent words in about the order of their length.

import (
	"math"
	"slices"

	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
)

// A start is a word after which a flight may begin.
type start struct {
	word  mealy.Word
	tries int // that it is due, counting those on earlier hypotheses
}

// A penalty says how many times less often than others an input should follow a word.
type penalty func(mealy.Word, mealy.Input) float64

// shortFlights tries a silent input and any other in every state, and after every answer.
// That finds the middle of a flight.
func (s *Searcher) shortFlights(h *Hypothesis, yield func(mealy.Word) bool) {
	var starts []start
	for state := range mealy.State(len(h.States)) {
		if h.isSink(state) {
			continue
		}
		starts = append(starts, start{h.Access[state], tuning.ShortFlightTries * countSilent(h, state) * len(h.Inputs)})
		alike := h.inputsPerEdge(state)
		for input, edge := range h.Row(state) {
			answered := edge.Output != h.silence && alike[edge] == 1 && !h.isSink(edge.Target)
			if answered && !h.extendsAccess(state, mealy.Input(input)) {
				starts = append(starts, start{h.word(state, mealy.Input(input)), tuning.ShortFlightTries * countSilent(h, edge.Target) * len(h.Inputs)})
			}
		}
	}
	s.flights(h, starts, tuning.ShortFlight, func(mealy.Word, mealy.Input) float64 { return 1 }, yield)
}

// longFlights goes deeper where a flight begins: after the first time that the system gives each answer.
func (s *Searcher) longFlights(h *Hypothesis, yield func(mealy.Word) bool) {
	var starts []start
	var news []mealy.Word // the words that end in an output not seen before
	exchanges, outputs := map[exchange]bool{}, map[mealy.Output]bool{}
	for _, state := range h.ShortestPaths().Order {
		alike := h.inputsPerEdge(state)
		for input, edge := range h.Row(state) {
			e := exchange{mealy.Input(input), edge.Output}
			if exchanges[e] || edge.Output == h.silence {
				continue
			}
			word := h.word(state, e.input)
			if !outputs[edge.Output] && !h.isSink(edge.Target) {
				news = append(news, word)
			}
			exchanges[e], outputs[edge.Output] = true, true

			// The tries cover two silent inputs and any third. A sink is due fewer, and so is
			// a refusal, which many inputs get alike.
			silent := countSilent(h, edge.Target)
			tries := silent * len(h.Inputs) / (alike[edge] * alike[edge])
			if !h.isSink(edge.Target) {
				tries *= silent
			}
			starts = append(starts, start{word, tries})
		}
	}
	// Where an answer leads to nothing new, the handshake has either ended or been lost.
	for i, start := range starts {
		leadsOn := func(word mealy.Word) bool { return len(word) > len(start.word) && hasPrefix(word, start.word) }
		if !slices.ContainsFunc(news, leadsOn) {
			starts[i].tries *= tuning.DeadEndFactor
		}
	}
	// The inputs of a missing flight are likely those that the hypothesis has no use for.
	hasUse := make([]bool, len(h.Inputs))
	for state := range mealy.State(len(h.States)) {
		alike := h.inputsPerEdge(state)
		for input, edge := range h.Row(state) {
			forward := len(h.Access[edge.Target]) > len(h.Access[state]) && !h.isSink(edge.Target)
			hasUse[input] = hasUse[input] || forward && edge.Output != h.silence && alike[edge] == 1
		}
	}
	penalty := func(word mealy.Word, input mealy.Input) float64 {
		switch {
		case slices.Contains(word, input): // a handshake seldom wants one message twice
			return tuning.RepeatPenalty
		case hasUse[input]:
			return tuning.UsedInputPenalty
		}
		return 1
	}
	s.flights(h, starts, tuning.LongFlight, penalty, yield)
}

func countSilent(h *Hypothesis, state mealy.State) (count int) {
	for _, edge := range h.Row(state) {
		if h.isSilent(edge) {
			count++
		}
	}
	return count
}

// flights gives each start its tries. It does so in passes, so that all get a share of a budget that ends early.
func (s *Searcher) flights(h *Hypothesis, starts []start, length int, penalty penalty, yield func(mealy.Word) bool) {
	const passes = 1024
	for pass := 1; pass <= passes; pass++ {
		for _, start := range starts {
			// The hash begins otherwise than in flight, whose counts include words that only pass through.
			for key := hashOf(1, start.word...); int(s.flown[key])*passes < start.tries*pass; {
				s.flown[key]++
				if !yield(s.flight(h, start.word, length, penalty)) {
					return
				}
			}
		}
	}
}

// flight lengthens start by up to length inputs, of which only the last may be answered. Each is
// the one that has least often followed the word so far.
func (s *Searcher) flight(h *Hypothesis, start mealy.Word, length int, penalty penalty) mealy.Word {
	word, state, hash := slices.Clone(start), h.After(h.Initial, start), hashOf(0, start...)
	for range length {
		best, least := mealy.Input(-1), math.Inf(1)
		for input := range mealy.Input(len(h.Inputs)) {
			uses := s.flown[extendHash(hash, input)]
			// An answer ends the word, so once is enough. Right after the start it is known.
			if !h.isSilent(h.Edge(state, input)) && (uses > 0 || len(word) == len(start)) {
				continue
			}
			score := (float64(uses) + s.Random.Float64()) * penalty(word, input)
			if score < least {
				best, least = input, score
			}
		}
		if best < 0 {
			break
		}
		word, hash = append(word, best), extendHash(hash, best)
		s.flown[hash]++
		edge := h.Edge(state, best)
		if !h.isSilent(edge) {
			break
		}
		state = edge.Target
	}
	return word
}
