package phrase_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/phrase"
)

const declarations = "input a, b: int in [0, 9]\ninput p: bool\ninput k: {w, x, y, z}\noutput o: int\nlet warm = 3 <= a <= 6\n"

func vocabulary(t *testing.T, conditions ...string) (*phrase.Vocabulary, []*expr.Expr, []expr.Point) {
	m := langtest.Parse(t, declarations+"guard "+strings.Join(conditions, "\nguard "))
	points := m.AllInputs(1000)
	v, err := phrase.NewVocabulary(t.Context(), phrase.Parts(m.Conditions), points)
	if err != nil {
		t.Fatal(err)
	}
	return v, m.Conditions, points
}

func TestChainsGiveEachCellItsLabel(t *testing.T) {
	v, conditions, points := vocabulary(t, "a < 2", "warm", "a > 7", "b >= 5", "a > b", "p", "k == x", "k == y", "b mod 2 == 0")
	random := rand.New(rand.NewPCG(1, 1))
	for range 150 {
		// Any function of a few of the conditions, with labels numbered as they appear.
		chosen, kinds := random.Perm(len(conditions))[:1+random.IntN(5)], 1+random.IntN(4)
		byPattern, seen, labels := map[int]int{}, []int{}, make([]int, len(points))
		for i, point := range points {
			pattern := 0
			for bit, c := range chosen {
				if conditions[c].Holds(point) {
					pattern |= 1 << bit
				}
			}
			if _, known := byPattern[pattern]; !known {
				byPattern[pattern] = random.IntN(kinds)
			}
			if !slices.Contains(seen, byPattern[pattern]) {
				seen = append(seen, byPattern[pattern])
			}
			labels[i] = slices.Index(seen, byPattern[pattern])
		}
		chain, err := v.Chain(t.Context(), labels)
		if err != nil {
			t.Fatal(err)
		}
		for i, point := range points {
			first := slices.IndexFunc(chain, func(line phrase.Line) bool { return line.Condition.Holds(point) })
			if len(chain) != len(seen) || chain[first].Label != labels[i] {
				t.Fatalf("%v is wrong at %v", chain, point)
			}
		}
	}
}

func TestConditionsReadAsWritten(t *testing.T) {
	for written, want := range map[string]string{
		"p and a < 3 or not p and a < 3 or a < 2":      "a < 3",
		"not (a < 2 or a > 7)":                         "2 <= a <= 7",
		"warm and p or warm and b > 4":                 "warm and (b > 4 or p)",
		"k == x and p or k == y and p":                 "p and k in {x, y}",
		"a > 2 and b > 2 or a > 2 and b <= 2 and p":    "a > 2 and (b > 2 or p)",
		"a != 1 and a != 5 and a != 8 and b > 1 and p": "a not in {1, 5, 8} and b > 1 and p",
	} {
		v, conditions, points := vocabulary(t, written)
		labels := make([]int, len(points))
		for i, point := range points {
			if !conditions[0].Holds(point) {
				labels[i] = 1
			}
		}
		chain, err := v.Chain(t.Context(), labels)
		if err != nil {
			t.Fatal(err)
		}
		first := chain[0]
		if got := first.Condition.String(); first.Label == 0 && got != want || first.Label == 1 && len(expr.Atoms(first.Condition)) > len(expr.Atoms(langtest.Parse(t, declarations+"guard "+want).Conditions...)) {
			t.Errorf("%s became %s (label %d), want %s or as short a negation", written, got, first.Label, want)
		}
	}
}
