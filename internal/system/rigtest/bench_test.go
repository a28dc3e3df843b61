package rigtest

import (
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/system/pool/pooltest"
	"sfsm/internal/testenv"
)

func sharedSubject(t testing.TB, name string) subject {
	return newSubject(t, readMachine(t, testenv.Shared(t, "models/mealy/"+name+".dot")[0]))
}

func timed(f func()) float64 {
	began := time.Now()
	f()
	return time.Since(began).Seconds()
}

// BenchmarkSpeedUp compares 1 instance and 16 of a system that takes 2 ms a step, from start to exit.
func BenchmarkSpeedUp(b *testing.B) {
	for _, name := range []string{"tcp-linux-client", "tcp-bsd-server"} {
		s := sharedSubject(b, name)
		learn, _ := s.learn(b)
		for _, command := range [][]string{{"test", s.model}, learn} {
			b.Run(name+"/"+command[0], func(b *testing.B) { speedUp(b, command, adapter(s.model, "-delay=2ms")) })
		}
	}
}

func speedUp(b *testing.B, command, slow []string) {
	url := pooltest.Start(b, nil).URL()
	for range 16 {
		startWorker(b, with(url), slow)
	}
	for b.Loop() {
		one := timed(func() { start(b, command, slow).exits(0) })
		b.ReportMetric(one, "s/1-job")
		b.ReportMetric(one/timed(func() { start(b, command, with("--jobs", "16"), slow).exits(0) }), "speed-up/16-jobs")
		b.ReportMetric(one/timed(func() { start(b, command, with("--sut", url)).exits(0) }), "speed-up/16-workers")
	}
}

// BenchmarkFlaky learns a system with 1% of wrong replies from 20 seeds, and fails unless every model is exact.
func BenchmarkFlaky(b *testing.B) {
	s, steady, flaky := sharedSubject(b, "tcp-linux-client"), newTally(b), newTally(b)
	learn, output := s.learn(b)
	for b.Loop() {
		for seed := range 20 {
			seeded := with("--seed", fmt.Sprint(seed))
			start(b, learn, seeded, adapter(s.model, steady.flag())).exits(0)
			start(b, learn, seeded, with("--retries", "3"), adapter(s.model, "-wrong=0.01", fmt.Sprint("-seed=", seed), flaky.flag())).exits(0)
			s.expectLearned(b, output)
		}
	}
	b.ReportMetric(float64(flaky.count())/float64(steady.count()), "cost/steady-cost")
}

// BenchmarkThroughput tests a Go program that writes each reply by itself, from start to exit.
// The W method makes a suite of millions of steps in next to no time.
func BenchmarkThroughput(b *testing.B) {
	s := sharedSubject(b, "tcp-linux-client")
	for name, system := range map[string][]string{"process": adapter(s.model), "in-process": with("--sut", "model:"+s.model)} {
		b.Run(name, func(b *testing.B) {
			program(b, "sfsm")
			steps := 0
			for b.Loop() {
				steps += start(b, with("test", s.model, "--extra-states", "3", "--method", "w", "--json"), system).exits(0).steps()
			}
			b.ReportMetric(float64(steps)/b.Elapsed().Seconds(), "steps/s")
		})
	}
}

// BenchmarkChangeNoticed learns a system with a cache, changes one output, and learns it again.
func BenchmarkChangeNoticed(b *testing.B) {
	s := sharedSubject(b, "tcp-linux-client")
	learn, _ := s.learn(b)
	learn = append(learn, "--cache", filepath.Join(b.TempDir(), "cache"))
	start(b, learn, with("--sut", "model:"+s.model)).exits(0)
	noticed, changes := 0, 0
	for b.Loop() {
		for state := range mealy.State(len(s.States)) {
			for input := range s.Inputs {
				m := s.Clone()
				edge := &m.Row(state)[input]
				edge.Output = (edge.Output + 1) % mealy.Output(len(m.Outputs))
				sfsm := start(b, learn, with("--sut", "model:"+newSubject(b, m).model))
				if changes++; sfsm.cmd.Wait() != nil {
					sfsm.says("has changed")
					noticed++
				}
			}
		}
	}
	b.ReportMetric(100*float64(noticed)/float64(changes), "%-noticed")
}
