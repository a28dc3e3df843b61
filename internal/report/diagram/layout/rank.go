package layout

import "slices"

// sequences returns two orders of the boxes in which most arrows lead forward.
// Breadth first suits graphs that are dense, and depth first those with long paths.
func sequences(boxes int, arrows []Arrow) [][]int {
	next := make([][]int, boxes)
	for _, arrow := range arrows {
		next[arrow.From] = append(next[arrow.From], arrow.To)
	}
	const deepest = 200 // depth first makes as many layers as a large graph has boxes
	if boxes > deepest {
		return [][]int{breadthFirst(next)}
	}
	return [][]int{depthFirst(next), breadthFirst(next)}
}

func breadthFirst(next [][]int) []int {
	var sequence []int
	seen := make([]bool, len(next))
	meet := func(box int) {
		if !seen[box] {
			seen[box], sequence = true, append(sequence, box)
		}
	}
	done := 0
	for root := range next {
		for meet(root); done < len(sequence); done++ {
			for _, box := range next[sequence[done]] {
				meet(box)
			}
		}
	}
	return sequence
}

func depthFirst(next [][]int) []int {
	var sequence []int
	seen := make([]bool, len(next))
	var visit func(int)
	visit = func(box int) {
		if seen[box] {
			return
		}
		seen[box] = true
		for _, other := range next[box] {
			visit(other)
		}
		sequence = append(sequence, box)
	}
	for root := range next {
		start := len(sequence)
		visit(root)
		slices.Reverse(sequence[start:])
	}
	return sequence
}

// rank gives each box a row. Of two joined boxes the earlier in sequence is higher, and arrows are short.
func rank(sequence []int, arrows []Arrow) []int {
	place := make([]int, len(sequence))
	for i, box := range sequence {
		place[box] = i
	}
	var gaps []gap
	for _, arrow := range arrows {
		if from, to := place[arrow.From], place[arrow.To]; from != to {
			gaps = append(gaps, gap{min(from, to), max(from, to), 1, 1})
		}
	}
	rows := tighten(len(sequence), gaps)
	ranks := make([]int, len(sequence))
	for box := range ranks {
		ranks[box] = rows[place[box]]
	}
	return ranks
}
