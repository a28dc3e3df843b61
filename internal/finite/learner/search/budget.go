package search

import (
	"iter"
	"slices"

	"sfsm/internal/finite/mealy"
)

// A job is a search and its budget, in resets and steps.
type job struct {
	words  search
	budget float64
}

// within yields the words of a search until they have cost the budget.
func (h *Hypothesis) within(budget float64, words search) iter.Seq[mealy.Word] {
	return func(yield func(mealy.Word) bool) {
		left := budget
		words(h, func(word mealy.Word) bool {
			more := left > 0 && yield(word)
			left -= float64(1 + len(word))
			return more
		})
	}
}

// together yields the words of several searches in turn, so that all use up their budgets
// at the same pace. A fault that is easy for one of them then does not wait for the others to end.
func (h *Hypothesis) together(jobs ...job) iter.Seq[mealy.Word] {
	return func(yield func(mealy.Word) bool) {
		next := make([]func() (mealy.Word, bool), len(jobs))
		used := make([]float64, len(jobs)) // the share of each budget
		for i, job := range jobs {
			var stop func()
			next[i], stop = iter.Pull(func(yield func(mealy.Word) bool) { job.words(h, yield) })
			defer stop()
			if job.budget <= 0 {
				used[i] = 1
			}
		}
		for {
			i := slices.Index(used, slices.Min(used))
			if used[i] >= 1 {
				return
			}
			word, more := next[i]()
			if !more {
				used[i] = 1
				continue
			}
			used[i] += float64(1+len(word)) / jobs[i].budget
			if !yield(word) {
				return
			}
		}
	}
}
