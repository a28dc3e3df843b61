// Command inputs compares the constructions of representative inputs: their cost,
// the suites that they give, and the slips that those find beside random and
// boundary-value testing. It prints Markdown tables, or puts them and a plot into the docs.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"sfsm/bench/internal/baseline"
	"sfsm/internal/atomicfile"
	"sfsm/internal/engine/model"
	"sfsm/internal/logic/solver"
)

func main() {
	shared := flag.String("shared", filepath.Join("..", "shared"), "the `folder` that holds baselines/ and models/")
	names := flag.String("models", "*", "a `pattern` for the names of the models")
	tier := flag.String("solver", string(solver.Builtin), fmt.Sprint("one of ", solver.Tiers))
	docs := flag.String("docs", "", "the `folder` in which to update inputs.md and inputs.svg")
	large := flag.Bool("large", true, "measure the generated large models too")
	flag.Parse()
	log.SetFlags(0)
	e := &evaluation{solving: solver.Options{Tier: solver.Tier(*tier)}}
	var err error
	// These go first, so that the memory taken is theirs alone, but are shown last.
	generated := &evaluation{solving: e.solving}
	if *large {
		err = generated.measureLarge(context.Background())
	}
	if err == nil {
		err = e.run(context.Background(), *shared, *names)
	}
	e.tables.WriteString(generated.tables.String())
	fmt.Print(e.tables.String())
	if err == nil && *docs != "" {
		err = e.publish(*docs)
	}
	if err != nil {
		log.Fatal(err)
	}
}

type evaluation struct {
	solving solver.Options
	tables  strings.Builder
	plot    []byte
}

// A subject is a model with what was measured on it.
type subject struct {
	name    string
	model   *model.Model
	minimum map[string]int         // by scope, from the baseline
	sets    map[setKey]measuredSet // without those that do not apply
	suites  map[string]measuredSuite
}

func (e *evaluation) run(ctx context.Context, shared, names string) error {
	subjects, err := e.load(ctx, shared, names)
	if err != nil {
		return err
	}
	for _, s := range subjects {
		if err := e.measureSets(ctx, s); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		if err := e.measureSuites(ctx, s); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
	}
	e.printSets(subjects)
	e.printSuites(subjects)
	e.plot = draw(subjects)
	return nil
}

// The tables stand between these lines of the page.
const tablesStart, tablesEnd = "<!-- measured -->\n\n", "<!-- end of measured -->"

func (e *evaluation) publish(folder string) error {
	path := filepath.Join(folder, "inputs.md")
	page, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	before, rest, _ := strings.Cut(string(page), tablesStart)
	_, after, found := strings.Cut(rest, tablesEnd)
	if !found {
		return fmt.Errorf("%s lacks the lines %q and %q", path, tablesStart, tablesEnd)
	}
	if err := atomicfile.WriteBytes(path, []byte(before+tablesStart+e.tables.String()+tablesEnd+after)); err != nil {
		return err
	}
	return atomicfile.WriteBytes(filepath.Join(folder, "inputs.svg"), e.plot)
}

// load reads the models for which the baseline has a minimum.
func (e *evaluation) load(ctx context.Context, shared, names string) ([]*subject, error) {
	rows, err := baseline.Read(filepath.Join(shared, "baselines", "inputs.tsv"))
	if err != nil {
		return nil, err
	}
	var subjects []*subject
	for _, row := range rows {
		name := strings.TrimSuffix(row["model"], ".sfsm")
		if matches, _ := filepath.Match(names, name); !matches || row["construction"] != "minimum" {
			continue
		}
		if len(subjects) == 0 || subjects[len(subjects)-1].name != name {
			m, err := model.Load(ctx, filepath.Join(shared, "models", "symbolic", row["model"]), model.Options{Solver: e.solving})
			if err != nil {
				return nil, err
			}
			subjects = append(subjects, &subject{name, m, map[string]int{}, map[setKey]measuredSet{}, map[string]measuredSuite{}})
		}
		subjects[len(subjects)-1].minimum[row["scope"]] = int(row.Sum("inputs"))
	}
	if len(subjects) == 0 {
		return nil, fmt.Errorf("no model of the baseline matches %s", names)
	}
	return subjects, nil
}

// table adds a caption and a Markdown table whose first row is its head.
func (e *evaluation) table(caption string, rows [][]string) {
	fmt.Fprintf(&e.tables, "%s\n\n", caption)
	for i, row := range rows {
		fmt.Fprintf(&e.tables, "| %s |\n", strings.Join(row, " | "))
		if i == 0 {
			fmt.Fprintf(&e.tables, "|---|%s\n", strings.Repeat("--:|", len(row)-1))
		}
	}
	fmt.Fprintln(&e.tables)
}
