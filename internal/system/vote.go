package system

import (
	"context"
	"fmt"

	"sfsm/internal/diag"
)

// Vote runs inputs from reset, below any cache, until at every step one reply
// has retries more votes than all the others together (at least two more). If a
// share p of replies is wrong, a wrong one wins with odds of about p^retries.
// Voting step by step keeps long words cheap: no single run has to be all right.
//
// Vote gives up, with an inconclusive error, after about three times as many
// runs as the least that could do. A nil same compares the bytes.
func Vote(ctx context.Context, s System, inputs []string, retries int, same func(a, b string) bool) ([]string, error) {
	s = Live(s)
	margin := max(retries, 2)
	polls := make([]poll, len(inputs))
	winners := make([]string, len(inputs))
	var runs [][]string
	decided := 0 // the steps before this one have a winner
	for open := len(inputs); open > 0; {
		if len(runs) == 3*margin+4 {
			return nil, noMajority(inputs[:decided+1], runs, polls[decided])
		}
		replies, err := Run(ctx, s, inputs[:open])
		if err != nil {
			return nil, err
		}
		runs = append(runs, replies)
		for i, reply := range replies {
			if !polls[i].closed {
				winners[i] = polls[i].cast(reply, len(runs)-1, margin, same)
			}
		}
		for open > 0 && polls[open-1].closed {
			open--
		}
		for decided < open && polls[decided].closed {
			decided++
		}
	}
	return winners, nil
}

// A poll counts the replies at one step.
type poll struct {
	candidates []candidate
	total      int
	closed     bool
}

type candidate struct {
	reply    string
	votes    int
	firstRun int
}

// cast counts reply and returns its candidate. It closes the poll if that one now wins.
func (p *poll) cast(reply string, run, margin int, same func(a, b string) bool) string {
	i := 0
	for i < len(p.candidates) && !Alike(p.candidates[i].reply, reply, same) {
		i++
	}
	if i == len(p.candidates) {
		p.candidates = append(p.candidates, candidate{reply: reply, firstRun: run})
	}
	chosen := &p.candidates[i]
	chosen.votes++
	p.total++
	p.closed = chosen.votes-(p.total-chosen.votes) >= margin
	return chosen.reply
}

func noMajority(inputs []string, runs [][]string, last poll) error {
	const mostShown = 4
	var headings []string
	var shown [][]string
	for _, c := range last.candidates[:min(len(last.candidates), mostShown)] {
		headings = append(headings, fmt.Sprintf("%d of %d", c.votes, last.total))
		shown = append(shown, runs[c.firstRun])
	}
	return diag.Inconclusive(fmt.Errorf("the system is not deterministic: in %d runs, no reply to step %d had a clear majority\n%s%s\n  %s",
		last.total, len(inputs), table(inputs, headings, shown), matchAdvice(last.candidates[0].reply, last.candidates[1].reply),
		"Check that a reset clears all of its state, and that no reply depends on time or chance."))
}
