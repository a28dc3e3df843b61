package connect_test

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"sfsm/internal/diag"
	"sfsm/internal/system"
	"sfsm/internal/system/connect"
	"sfsm/internal/system/systemtest"
	"sfsm/internal/testenv"
)

func TestMain(m *testing.M) {
	systemtest.Main()
	flag.Set("test.parallel", "16") // these tests mostly wait
	os.Exit(m.Run())
}

// short is a time-out that a healthy counter meets, and a late one does not.
const short = systemtest.Lateness * 3 / 5

// over runs test side by side on the named transports, with options that reach a counter.
func over(t *testing.T, transports string, quirks []string, test func(*testing.T, connect.Options)) {
	for transport := range strings.FieldsSeq(transports) {
		t.Run(transport, func(t *testing.T) {
			t.Parallel()
			var o connect.Options
			switch transport {
			case "process":
				o.Command = systemtest.Command(quirks...)
			case "tcp":
				o.URL = systemtest.TCP(t, quirks...)
			case "http":
				o.URL = systemtest.HTTP(t, quirks...)
			case "serial":
				o.URL = systemtest.Serial(t, quirks...)
			default:
				t.Fatal("unknown transport")
			}
			test(t, o)
		})
	}
}

const (
	streams = "process tcp serial"
	all     = streams + " http"
)

func open(t testing.TB, o connect.Options) system.System {
	t.Helper()
	instances, err := connect.Open(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { system.CloseAll(instances) })
	return instances[0]
}

func expect(t *testing.T, s system.System, inputs, want string) {
	t.Helper()
	got, err := system.Run(t.Context(), s, strings.Fields(inputs))
	if err != nil || !slices.Equal(got, strings.Fields(want)) {
		t.Fatalf("%.80s: got %.80q, %v; want %.80s", inputs, strings.Join(got, " "), err, want)
	}
}

func expectError(t *testing.T, err error, inconclusive bool, phrases ...string) {
	t.Helper()
	if err == nil || diag.IsInconclusive(err) != inconclusive {
		t.Fatalf("got %v; want an error with inconclusive = %v", err, inconclusive)
	}
	for _, phrase := range phrases {
		if !strings.Contains(err.Error(), phrase) {
			t.Errorf("%q is not in:\n%v", phrase, err)
		}
	}
	if len(err.Error()) > 4000 || strings.ContainsAny(err.Error(), "\x1b\x00") {
		t.Errorf("unfit for a terminal: %.5000q", err)
	}
	t.Log(err)
}

func TestWordsAndAdaptiveSteps(t *testing.T) {
	t.Parallel()
	over(t, all, []string{"crlf", "numbered-reset"}, func(t *testing.T, o connect.Options) {
		s := open(t, o)
		expect(t, s, "inc inc get inc", "1 2 2 0")
		expect(t, s, "inc", "1")
		if got, err := s.Step(t.Context(), []string{"inc", "get"}, []string{"kept"}); err != nil || !slices.Equal(got, []string{"kept", "2", "2"}) {
			t.Errorf("continuing gave %q, %v", got, err)
		}
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	})
}

func TestAWordLongerThanAnyPipe(t *testing.T) {
	t.Parallel()
	over(t, "process tcp", nil, func(t *testing.T, o connect.Options) {
		expect(t, open(t, o), strings.Repeat("inc inc inc ", 20_000), strings.Repeat("1 2 0 ", 20_000))
	})
}

func TestResetVariants(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		quirk, transports string
		set               func(*connect.Options)
	}{
		{"init", all, func(o *connect.Options) { o.ResetWord = "init" }},
		{"silent-reset", all, func(o *connect.Options) { o.ResetSilent = true }},
		{"init", "process tcp", func(o *connect.Options) { o.ResetRestart = true }},
	} {
		over(t, c.transports, []string{c.quirk}, func(t *testing.T, o connect.Options) {
			c.set(&o)
			s := open(t, o)
			for range 3 {
				expect(t, s, "inc get", "1 1")
			}
		})
	}
}

func TestInputsThatCannotBeSent(t *testing.T) {
	t.Parallel()
	s := open(t, connect.Options{Command: systemtest.Command()})
	_, err := system.Run(t.Context(), s, []string{"inc", "reset"})
	expectError(t, err, false, "also the reset word", "--reset WORD")
	_, err = system.Run(t.Context(), s, []string{"inc\ninc"})
	expectError(t, err, false, "line break")

	expect(t, open(t, connect.Options{Command: systemtest.Command("init"), ResetRestart: true}), "inc reset", "1 1")
}

func TestFaults(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		input, transports string
		phrases           []string
	}{
		{"die", "process", []string{"died (exit status 7)", "> die", "counter: stopped", "--on-death"}},
		{"die", "tcp http", []string{"connection", "> die"}},
		{"die", "serial", []string{"disconnected", "> die"}},
		{"hang", all, []string{"no reply within", "> hang", "--on-silence"}},
		{"mute", streams, []string{"omits a reply"}},
		{"garbage", all, []string{"not UTF-8", `"\xff\x00\x1b[2J"`}},
		{"half", streams, []string{"half a line", "< unfinish"}},
		{"half", "http", []string{"no reply within"}},
		{"cut", "process tcp", []string{"< unfinish   (no newline)"}},
		{"cut", "http serial", []string{"> cut"}},
		{"endless", all, []string{"1 MiB"}},
		{"flood", "process", []string{"no reply within", "alarm"}},
		{"log", all, []string{"more lines than it was sent", "< debug: here"}},
	} {
		t.Run(c.input, func(t *testing.T) {
			t.Parallel()
			over(t, c.transports, nil, func(t *testing.T, o connect.Options) {
				if slices.Contains([]string{"hang", "mute", "half", "flood"}, c.input) {
					o.Timeout = 2 * short
				}
				s := open(t, o)
				replies, err := system.Run(t.Context(), s, []string{"inc", c.input})
				expectError(t, err, true, c.phrases...)
				if !slices.Equal(replies, []string{"1"}) {
					t.Errorf("the replies are %q; want only the first", replies)
				}
				if _, again := s.Step(t.Context(), []string{"get"}, nil); again == nil {
					t.Error("the word went on after its failure")
				}
			})
		})
	}
}

func TestFirstContact(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		quirk, transports string
		resetSilent       bool
		phrases           []string
	}{
		{"banner", "process tcp", false, []string{"banner", "< counter 1.0 ready", "< ok"}},
		{"slow-banner", "process tcp", false, []string{"banner", "< counter 1.0 ready", "< ok"}},
		{"echo", streams, false, []string{"echoes", "< reset"}},
		{"none", streams, true, []string{"--reset-silent is wrong", "< ok"}},
		{"buffered", "process", false, []string{"only once its input was closed", "flush"}},
		{"buffered", "tcp", false, []string{"buffers", "flush"}},
		{"silent-reset", "process", false, []string{"add --reset-silent", "> reset"}},
	} {
		t.Run(c.quirk, func(t *testing.T) {
			t.Parallel()
			over(t, c.transports, []string{c.quirk}, func(t *testing.T, o connect.Options) {
				o.ResetSilent, o.Timeout = c.resetSilent, 2*short
				s := open(t, o)
				_, err := system.Run(t.Context(), s, []string{"inc"})
				if err == nil {
					err = s.Close()
				}
				expectError(t, err, true, c.phrases...)
			})
		})
	}
}

func TestAStrayLineIsShownAfterManyMore(t *testing.T) {
	t.Parallel()
	s := open(t, connect.Options{Command: []string{testenv.Tool(t, "sh"), "-c", `while read -r line; do [ "$line" = {log} ] && echo debug; echo {}; done`}})
	_, err := system.Run(t.Context(), s, strings.Fields("{} {log} "+strings.Repeat("{} ", 100)))
	expectError(t, cmp.Or(err, s.Close()), true, "> {log}\n    < debug")
}

func TestABootMessageOnASerialLineIsSkipped(t *testing.T) {
	t.Parallel()
	var notices []string
	s := open(t, connect.Options{URL: systemtest.Serial(t, "banner") + "&boot=200ms", Notify: func(n string) { notices = append(notices, n) }})
	expect(t, s, "inc", "1")
	if len(notices) != 1 || !strings.Contains(notices[0], "counter 1.0 ready") {
		t.Errorf("notices: %q", notices)
	}
}

func TestSilenceAsAnOutput(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ transports, inputs, want string }{
		{streams, "inc mute inc mute mute get", "1 none 2 none none 2"},
		{streams, "inc late inc", "1 none 2"},
		{streams, "late late inc", "none none 1"},
		{streams, "inc late", "1 none"},
		{"process tcp http", "inc hang", "1 none"},
		{"process tcp", "hang inc", "none none"},
		{"http", "inc late inc", "1 none 2"},
	} {
		t.Run(c.inputs, func(t *testing.T) {
			t.Parallel()
			over(t, c.transports, nil, func(t *testing.T, o connect.Options) {
				o.OnSilence, o.Timeout = new("none"), short
				s := open(t, o)
				expect(t, s, c.inputs, c.want)
				expect(t, s, "inc get", "1 1")
			})
		})
	}
}

func TestALateReplyDoesNotMakeTheNextStepSilent(t *testing.T) {
	t.Parallel()
	over(t, all, nil, func(t *testing.T, o connect.Options) {
		var notices []string
		o.OnSilence, o.Timeout, o.Notify = new("none"), systemtest.Lateness*2/5, func(n string) { notices = append(notices, n) }
		expect(t, open(t, o), "inc late inc", "1 none 2")
		if len(notices) != 1 || !strings.Contains(notices[0], "--timeout 200ms is too short") {
			t.Errorf("notices: %q", notices)
		}
	})
}

func TestSilencesThatALateReplyMayHaveCausedAreNotBelieved(t *testing.T) {
	t.Parallel()
	s := open(t, connect.Options{Command: systemtest.Command(), OnSilence: new("none"), Timeout: systemtest.Lateness / 5})
	expect(t, s, "mute mute get", "none none 0") // from now on, a silence is not waited out
	if replies, err := system.Run(t.Context(), s, strings.Fields("late get get get get get get")); !errors.Is(err, system.ErrOutOfStep) {
		t.Errorf("got %q, %v", replies, err)
	}
}

func TestALineThatMayBeLateIsNotGuessedAt(t *testing.T) {
	t.Parallel()
	s := open(t, connect.Options{Command: systemtest.Command(), OnSilence: new("none"), Timeout: short})
	expect(t, s, "late get", "none 0")
	replies, err := system.Run(t.Context(), s, []string{"late", "mute"})
	if !errors.Is(err, system.ErrOutOfStep) || slices.Contains(replies, "overdue") {
		t.Errorf("got %q, %v", replies, err)
	}
}

func TestDeathAsAnOutput(t *testing.T) {
	t.Parallel()
	for _, quirk := range []string{"none", "silent-reset"} {
		over(t, "process tcp http", []string{quirk}, func(t *testing.T, o connect.Options) {
			o.OnDeath, o.ResetSilent = new("crash"), quirk == "silent-reset"
			s := open(t, o)
			expect(t, s, "inc die inc", "1 crash crash")
			expect(t, s, "die", "crash")
			expect(t, s, "inc quit", "1 1")
			expect(t, s, "inc", "1") // the death after the last word is not this word's
		})
	}
}

func TestCancellingEndsTheWait(t *testing.T) {
	t.Parallel()
	over(t, all, nil, func(t *testing.T, o connect.Options) {
		o.Timeout = time.Hour
		s := open(t, o)
		ctx, cancel := context.WithTimeout(t.Context(), short)
		defer cancel()
		if _, err := system.Run(ctx, s, []string{"hang"}); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v", err)
		}
	})
}

func TestRunAll(t *testing.T) {
	t.Parallel()
	for _, fault := range []string{"get", "log", "mute", "die"} {
		t.Run(fault, func(t *testing.T) {
			t.Parallel()
			const faulty = 700
			var words [][]string
			for i := range 1000 {
				words = append(words, slices.Repeat([]string{"inc"}, 1+i%5))
			}
			words[faulty] = []string{fault, "inc"}
			meter := system.NewMeter(0)
			s := meter.Wrap(open(t, connect.Options{Command: systemtest.Command(), Timeout: 2 * short}))
			done := 0
			err := system.RunAll(t.Context(), s, words, func(replies []string) bool {
				if want := strings.Fields("1 2 0 1 2")[:len(words[done])]; done != faulty && !slices.Equal(replies, want) {
					t.Errorf("word %d got %q", done, replies)
				}
				done++
				return done < 900
			})
			// A stray line in a word that went alone may be noticed only at the next.
			if resets, _ := meter.Count(); resets != int64(done) || fault == "get" && (err != nil || done != 900) ||
				fault != "get" && (err == nil || done < faulty || done > faulty+1) {
				t.Errorf("%d words were passed on and %d counted, with the error %v", done, resets, err)
			}
		})
	}
}

// BenchmarkProcess runs words of 10 steps on a Go program that writes each reply by itself.
func BenchmarkProcess(b *testing.B) {
	for _, batch := range []int{1, 100} {
		b.Run(strconv.Itoa(batch)+"-words-at-a-time", func(b *testing.B) {
			s := open(b, connect.Options{Command: systemtest.Command()})
			words := slices.Repeat([][]string{slices.Repeat([]string{"inc"}, 10)}, batch)
			for b.Loop() {
				if err := system.RunAll(b.Context(), s, words, func([]string) bool { return true }); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.N*batch*10)/b.Elapsed().Seconds(), "steps/s")
		})
	}
}
