// Package baseline reads the tables of other tools' figures that the benchmarks
// compare with.
package baseline

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"strconv"
)

// A Row maps the names of a table's columns to the cells of one line.
type Row map[string]string

// Read returns the rows of a tab-separated file whose first line names the columns.
func Read(path string) ([]Row, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	reader := csv.NewReader(file)
	reader.Comma = '\t'
	lines, err := reader.ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(lines) < 2 {
		return nil, fmt.Errorf("%s has no rows", path)
	}
	rows := make([]Row, len(lines)-1)
	for i, line := range lines[1:] {
		rows[i] = Row{}
		for column, name := range lines[0] {
			rows[i][name] = line[column]
		}
	}
	return rows, nil
}

// Sum adds the numbers in the given columns. It is NaN if one is missing or not a number.
func (r Row) Sum(columns ...string) float64 {
	sum := 0.0
	for _, column := range columns {
		number, err := strconv.ParseFloat(r[column], 64)
		if err != nil {
			return math.NaN()
		}
		sum += number
	}
	return sum
}

// Best returns the row with the least sum of the cost columns among those that
// agree with every cell of match, or nil if there is none.
func Best(rows []Row, match Row, cost ...string) Row {
	var best Row
	least := math.Inf(1)
	for _, row := range rows {
		if sum := row.Sum(cost...); sum < least && row.agrees(match) {
			best, least = row, sum
		}
	}
	return best
}

func (r Row) agrees(match Row) bool {
	for column, cell := range match {
		if r[column] != cell {
			return false
		}
	}
	return true
}

// GeometricMean returns the geometric mean of ratios, or NaN if there are none.
func GeometricMean(ratios []float64) float64 {
	sum := 0.0
	for _, ratio := range ratios {
		sum += math.Log(ratio)
	}
	return math.Exp(sum / float64(len(ratios)))
}
