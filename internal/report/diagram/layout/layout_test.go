package layout

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomGraph(random *rand.Rand, count, density int) (boxes []Size, arrows []Arrow) {
	size := func() Size { return Size{float64(30 + random.IntN(200)), float64(18 + random.IntN(80))} }
	for from := range count {
		boxes = append(boxes, size())
		for _, to := range random.Perm(count)[:min(count, random.IntN(density+1))] {
			arrows = append(arrows, Arrow{from, to, size()})
		}
	}
	return boxes, arrows
}

func (r Rect) grown(by float64) Rect {
	return Rect{Point{r.X - by, r.Y - by}, Size{r.W + 2*by, r.H + 2*by}}
}

func (r Rect) overlaps(o Rect) bool {
	return r.X < o.X+o.W && o.X < r.X+r.W && r.Y < o.Y+o.H && o.Y < r.Y+r.H
}

func (r Rect) holds(p Point) bool { return r.overlaps(Rect{Point: p}) }

func sample(curve []Point) []Point {
	var points []Point
	for i := 0; i+3 < len(curve); i += 3 {
		for t := 0.0; t <= 1; t += 1.0 / 32 {
			var p Point
			for j, weight := range []float64{(1 - t) * (1 - t) * (1 - t), 3 * t * (1 - t) * (1 - t), 3 * t * t * (1 - t), t * t * t} {
				p.X, p.Y = p.X+weight*curve[i+j].X, p.Y+weight*curve[i+j].Y
			}
			points = append(points, p)
		}
	}
	return points
}

func TestNothingOverlaps(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for round := range 150 {
		boxes, arrows := randomGraph(random, 1+round%12, 1+round%5)
		d := Place(boxes, arrows)
		rects := slices.Clone(d.Boxes)
		for _, route := range d.Routes {
			rects = append(rects, route.Label)
		}
		frame := Rect{Size: d.Size}.grown(0.01)
		for i, rect := range rects {
			if !frame.holds(rect.Point) || !frame.holds(Point{rect.X + rect.W, rect.Y + rect.H}) || slices.ContainsFunc(rects[:i], rect.overlaps) {
				t.Fatalf("round %d: %v overlaps something or leaves %v", round, rect, d.Size)
			}
		}
		for i, route := range d.Routes {
			points := sample(route.Curve)
			if !d.Boxes[arrows[i].From].grown(0.01).holds(points[0]) || !d.Boxes[arrows[i].To].grown(0.01).holds(points[len(points)-1]) {
				t.Fatalf("round %d: arrow %d misses its boxes", round, i)
			}
			for j, rect := range rects {
				if j != len(boxes)+i && slices.ContainsFunc(points, rect.grown(-0.01).holds) {
					t.Fatalf("round %d: arrow %d runs through %v", round, i, rect)
				}
			}
		}
	}
}

func TestTreesHaveNoCrossings(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 20 {
		var arrows []Arrow
		for box := 1; box < 30; box++ {
			arrows = append(arrows, Arrow{From: random.IntN(box), To: box})
		}
		g := newGrid(make([]Size, 30), arrows, rank(sequences(30, arrows)[0], arrows))
		if g.untangle(); g.crossings() > 0 {
			t.Fatalf("%d crossings in %v", g.crossings(), arrows)
		}
	}
}

func TestCrossingsAgainstAllPairs(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 50 {
		boxes, arrows := randomGraph(random, 8, 4)
		g := newGrid(boxes, arrows, rank(sequences(8, arrows)[1], arrows))
		want := 0
		for _, layer := range g.layers {
			for i, right := range layer {
				for _, left := range layer[:i] {
					for _, end := range left.below {
						want += len(slices.DeleteFunc(slices.Clone(right.below), func(c *cell) bool { return c.index >= end.index }))
					}
				}
			}
		}
		if got := g.crossings(); got != want {
			t.Fatalf("%d crossings, want %d", got, want)
		}
	}
}

func TestTightenAgainstAllPlaces(t *testing.T) {
	const points, places = 5, 9
	random := rand.New(rand.NewPCG(7, 8))
	for range 100 {
		var gaps []gap
		for range 7 {
			low := random.IntN(points - 1)
			gaps = append(gaps, gap{low, low + 1 + random.IntN(points-1-low), random.IntN(3), random.IntN(4)})
		}
		cost := func(at []int) int {
			sum := 0
			for _, g := range gaps {
				if at[g.high]-at[g.low] < g.least {
					return math.MaxInt
				}
				sum += g.weight * (at[g.high] - at[g.low])
			}
			return sum
		}
		best, at := math.MaxInt, make([]int, points)
		for code := range int(math.Pow(places, points)) {
			for i := range at {
				at[i], code = code%places, code/places
			}
			best = min(best, cost(at))
		}
		if got := cost(tighten(points, gaps)); got != best {
			t.Fatalf("cost %d, want %d, for %v", got, best, gaps)
		}
	}
}

func BenchmarkPlace(b *testing.B) {
	boxes, arrows := randomGraph(rand.New(rand.NewPCG(1, 1)), 100, 3)
	for b.Loop() {
		Place(boxes, arrows)
	}
}
