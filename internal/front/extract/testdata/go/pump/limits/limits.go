// Package limits keeps state of its own.
package limits

const Margin = 5

var trips int

func Trip() bool {
	trips = (trips + 1) % 3
	return trips == 0
}

func Clamp[T int | float64](x, low, high T) T {
	if x < low {
		return low
	}
	if x > high {
		return high
	}
	return x
}
