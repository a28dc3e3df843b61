package rigtest

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/system/pool/pooltest"
	"sfsm/internal/system/systemtest"
	"sfsm/internal/testenv"
)

// paced keeps a run slow enough to be caught in the middle.
const paced = "-delay=50us"

func TestLearningSurvivesThreeKills(t *testing.T) {
	t.Parallel()
	s, whole, resumed := randomSubject(t, 20), newTally(t), newTally(t)
	learn, output := s.learn(t)
	start(t, learn, adapter(s.model, whole.flag())).exits(0)
	s.expectLearned(t, output)
	want := readFile(t, output)
	os.Remove(output)

	cache := with("--cache", filepath.Join(t.TempDir(), "cache"))
	for quarter := 1; quarter <= 3; quarter++ {
		sfsm := start(t, learn, cache, adapter(s.model, paced, resumed.flag()))
		resumed.await(t, whole.count()*quarter/4)
		kill(sfsm.cmd)
	}
	start(t, learn, cache, adapter(s.model, resumed.flag())).exits(0).says("reusing")
	if got := readFile(t, output); got != want {
		t.Errorf("the resumed run learned\n%s\nand the whole one\n%s", got, want)
	}
	ratio := float64(resumed.count()) / float64(whole.count())
	if t.Logf("%d resets and steps, against %d: %.3f times", resumed.count(), whole.count(), ratio); ratio > 1.1 {
		t.Error("resuming costs too much")
	}

	other := newSubject(t, mealy.New([]string{"only"}, s.Inputs, s.Outputs))
	start(t, learn, cache, adapter(other.model)).exits(3).says("has changed")
}

func TestOnlyAnInterruptedTestResumes(t *testing.T) {
	t.Parallel()
	s, whole, resumed := randomSubject(t, 20), newTally(t), newTally(t)
	want := start(t, with("test", s.model), adapter(s.model, whole.flag())).exits(0).stdout.String()

	test := with("test", s.model, "--cache", filepath.Join(t.TempDir(), "cache"))
	sfsm := start(t, test, adapter(s.model, paced, resumed.flag()))
	resumed.await(t, whole.count()/2)
	kill(sfsm.cmd)
	got := start(t, test, adapter(s.model, paced, resumed.flag())).exits(0).says("resuming").stdout.String()
	if got != want || resumed.count() > whole.count()*11/10 {
		t.Errorf("%d resets and steps gave\n%s\nand %d gave\n%s", resumed.count(), got, whole.count(), want)
	}

	start(t, test, adapter(s.mutant(t).model)).exits(1)
	again := newTally(t)
	if start(t, test, adapter(s.model, again.flag())).exits(0); again.count() < whole.count()*9/10 {
		t.Errorf("after a verdict, a test cost only %d of %d", again.count(), whole.count())
	}
}

func TestCachesThatCannotBeUsed(t *testing.T) {
	t.Parallel()
	s, begun := randomSubject(t, 5), newTally(t)
	learn, _ := s.learn(t)
	before := readFile(t, s.model)
	if start(t, learn, with("--cache", s.model), adapter(s.model)).exits(2).says("not a cache"); readFile(t, s.model) != before {
		t.Error("the file was changed")
	}

	cache := with("--cache", filepath.Join(t.TempDir(), "cache"))
	holder := start(t, learn, cache, adapter(s.model, "-delay=5s", begun.flag()))
	defer kill(holder.cmd)
	begun.await(t, 1)
	start(t, learn, cache, adapter(s.model)).exits(2).says("in use")
}

func TestAFlakySystem(t *testing.T) {
	t.Parallel()
	s := randomSubject(t, 10)
	learn, output := s.learn(t)
	flaky, retries := adapter(s.model, "-wrong=0.01"), with("--retries", "3")
	start(t, learn, flaky).exits(3).says("not deterministic", "--retries")
	start(t, with("test", s.model), flaky).exits(3).says("not deterministic", "--retries")
	start(t, with("test", s.model), retries, flaky).exits(0)
	start(t, with("test", s.model), retries, adapter(s.mutant(t).model, "-wrong=0.01")).exits(1)
	start(t, learn, retries, adapter(s.model, "-wrong=0.6")).exits(3).says("not deterministic")

	cache := with("--cache", filepath.Join(t.TempDir(), "cache"))
	start(t, learn, retries, cache, with("--budget", "1500"), flaky).exits(3)
	start(t, learn, retries, cache, flaky).exits(0).says("reusing")
	s.expectLearned(t, output)
}

func TestResultsDoNotDependOnJobsOrWorkers(t *testing.T) {
	t.Parallel()
	s := randomSubject(t, 15)
	faulty := s.mutant(t)
	learn, output := s.learn(t)
	results := func(system []string, meanwhile func()) string {
		failed := start(t, with("test", s.model, "--json"), system).exits(1).stdout.String()
		failed, _, _ = strings.Cut(failed, `"replay"`) // which names the system
		passed := start(t, with("test", faulty.model, "--json"), system)
		meanwhile()
		passed.exits(0)
		learning := start(t, learn, with("--json"), system)
		meanwhile()
		return failed + passed.stdout.String() + learning.exits(0).stdout.String() + readFile(t, output)
	}
	want := results(adapter(faulty.model), func() {})
	if got := results(append(with("--jobs", "5"), adapter(faulty.model)...), func() {}); got != want {
		t.Errorf("five jobs gave\n%s\nand one\n%s", got, want)
	}

	server, work := pooltest.Start(t, nil), newTally(t)
	join := func() *exec.Cmd {
		return startWorker(t, with(server.URL(), "--jobs", "2"), adapter(faulty.model, paced, work.flag()))
	}
	workers := []*exec.Cmd{join(), join()}
	got := results(with("--sut", server.URL()), func() {
		work.await(t, work.count()+200)
		kill(workers[0])
		work.await(t, work.count()+200)
		server.Restart()
		workers = append(workers[1:], join())
	})
	if got != want {
		t.Errorf("a pool in trouble gave\n%s\nand one job\n%s", got, want)
	}
}

func TestAWorkerKeepsItsOwnFlags(t *testing.T) {
	t.Parallel()
	url, model := pooltest.Start(t, nil).URL(), counterModel(t, "get")
	startWorker(t, with(url, "--reset", "init", "--"), systemtest.Command("init"))
	start(t, with("test", model, "--sut", url)).exits(0)

	startWorker(t, with(url+"-of-models", "--sut", "model:"+model))
	start(t, with("test", model, "--sut", url+"-of-models")).exits(0)
}

// counterModel is systemtest.Counter, if one of its faults were a harmless input.
func counterModel(t *testing.T, fault string) string {
	m := mealy.New(mealy.Numbered("s", 3), []string{"inc", fault}, mealy.Numbered("", 3))
	for count := range mealy.State(3) {
		for input, next := range []mealy.State{(count + 1) % 3, count} {
			m.SetEdge(count, mealy.Input(input), mealy.Edge{Target: next, Output: mealy.Output(next)})
		}
	}
	return newSubject(t, m).model
}

func TestNoFaultPasses(t *testing.T) {
	t.Parallel()
	for name, system := range map[string]func(*testing.T) []string{
		"process": func(*testing.T) []string { return append(with("--"), systemtest.Command()...) },
		"tcp":     func(t *testing.T) []string { return with("--sut", systemtest.TCP(t)) },
		"http":    func(t *testing.T) []string { return with("--sut", systemtest.HTTP(t)) },
		"serial":  func(t *testing.T) []string { return with("--sut", systemtest.Serial(t)) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			start(t, with("test", counterModel(t, "get")), system(t)).exits(0)
			for _, fault := range strings.Fields("die hang garbage half cut endless log") {
				start(t, with("test", counterModel(t, fault), "--timeout", "500ms"), system(t)).exits(3).says("> " + fault)
			}
		})
	}
}

func TestLearningMosquitto(t *testing.T) {
	t.Parallel()
	example := filepath.Join(testenv.Root(), "examples", "mqtt")
	address := startMosquitto(t, readFile(t, filepath.Join(example, "mosquitto.conf")))
	learn, output := subject{alphabet: filepath.Join(example, "alphabet.txt")}.learn(t)
	start(t, learn, with("--jobs", "2", "--", program(t, "mqtt"), "-broker", address)).exits(0)

	// A message is retained or not. The client is away with no session, or away or
	// present with a kept session, or present with a clean one. A session is subscribed or not.
	m := readMachine(t, output)
	if want := 2 * (1 + 3*2); len(m.States) != want {
		t.Errorf("%d states; want %d", len(m.States), want)
	}
	for inputs, want := range map[string]string{
		"publish":                                     "closed",
		"connect connect":                             "closed",
		"connect subscribe unsubscribe publish":       "nothing",
		"resume subscribe disconnect resume publish":  "message",
		"resume subscribe disconnect connect publish": "nothing",
		"connect retain disconnect connect subscribe": "suback+retained_message",
		"connect retain forget subscribe":             "suback",
	} {
		var word mealy.Word
		for input := range strings.FieldsSeq(inputs) {
			word = append(word, mealy.Input(slices.Index(m.Inputs, input)))
		}
		if got := m.Outputs[m.Run(m.Initial, word)[len(word)-1]]; got != want {
			t.Errorf("%s ends in %s; want %s", inputs, got, want)
		}
	}
}

// startMosquitto moves the listener of config to a free port, and returns its address.
func startMosquitto(t *testing.T, config string) string {
	mosquitto := testenv.Tool(t, "mosquitto")
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	address := listener.Addr().(*net.TCPAddr)
	listener.Close()
	broker := exec.Command(mosquitto, "-c", writeFile(t, "mosquitto.conf", strings.Replace(config, "18830", fmt.Sprint(address.Port), 1)))
	if err := broker.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { kill(broker) })
	eventually(t, "mosquitto listens", func() bool {
		conn, err := net.Dial("tcp", address.String())
		return err == nil && conn.Close() == nil
	})
	return address.String()
}
