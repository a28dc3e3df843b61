// Package intern gives distinct values the numbers from 0, in order of appearance.
package intern

// A Table is ready as its zero value.
type Table[T comparable] struct {
	Values []T // by number

	numbers map[T]int32
}

// Number returns the number of value, giving it the next one if it is new.
func (t *Table[T]) Number(value T) int32 {
	number, _ := t.Add(value)
	return number
}

// Add is Number that also reports whether value is new.
func (t *Table[T]) Add(value T) (number int32, isNew bool) {
	number, known := t.numbers[value]
	if !known {
		if t.numbers == nil {
			t.numbers = map[T]int32{}
		}
		number = int32(len(t.Values))
		t.numbers[value], t.Values = number, append(t.Values, value)
	}
	return number, !known
}
