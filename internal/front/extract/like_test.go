package extract

import (
	"strings"
	"testing"

	"sfsm/internal/diag"
	"sfsm/internal/front/derive/derivetest"
	"sfsm/internal/front/lang"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
	"sfsm/internal/testenv"
)

func parse(t *testing.T, text string) *spec.Machine {
	t.Helper()
	m, err := lang.Read(&diag.File{Name: "model.sfsm", Text: text})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

const heaterC = `#define MODE_OFF 0
#define MODE_ECO 1
#define LED_OFF 4
#define LED_RED 5
struct heater { int relay; int threshold; int led; };
volatile int door_open;
void heater_init(struct heater *h) { h->threshold = 20; }
void heater_step(struct heater *h, int mode, int roomTemp, int spare) {
	h->relay = mode == MODE_ECO && roomTemp + 1 < h->threshold && !door_open ? 7 : 0;
	h->led = h->relay ? LED_RED : LED_OFF;
}`

const heaterSignature = "input mode: {off, eco}\ninput room_temp: int\ninput doorOpen: bool\noutput relay: bool\noutput led: {off, red}\n"

func TestNamesAreMatchedLoosely(t *testing.T) {
	like := parse(t, heaterSignature)
	p := analyze(t, code{Path: write(t, "heater.c", heaterC), Func: "heater_step", Init: "heater_init", Like: like})
	word := []expr.Point{{expr.MemberValue("eco"), expr.IntValue(18), expr.BoolValue(false)}}
	replies, stderr, err := derivetest.Feed(t, p.Result, [][]expr.Point{word})
	want := expr.Point{expr.BoolValue(true), expr.MemberValue("red")}
	if err != nil || !replies[0].Equal(want) || !p.Machine.Step(p.Machine.Start(), word[0]).Output.Equal(want) {
		t.Errorf("the code gives %v, %v, %s", replies, err, stderr)
	}
	if p.Machine.Inputs[1] != like.Inputs[1] || like.Inputs[1].Type() != "int" {
		t.Errorf("the model's variable is now %s", p.Machine.Inputs[1].Type())
	}
}

func TestWhatCannotBeMatched(t *testing.T) {
	testenv.Tool(t, "cc")
	path := write(t, "heater.c", heaterC)
	for _, c := range []struct{ old, new, want string }{
		{"room_temp", "room_tmp", "did you mean `roomTemp`?"},
		{"eco", "comfort", "no constant for `comfort`"},
		{": int", ": real", "a whole number in the code"},
		{": int", ": uint32", "holds only -2147483648 to 2147483647"},
		{"input doorOpen: bool\n", "", "depends on its input `door_open`"},
		{"relay", "heat", "no output `heat`"},
	} {
		like := parse(t, strings.Replace(heaterSignature, c.old, c.new, 1))
		wantError(t, code{Path: path, Func: "heater_step", Init: "heater_init", Like: like}, c.want)
	}
}

func TestStringsAndErrorsAreMatched(t *testing.T) {
	options := controllers["vending"]
	options.Like = parse(t, "input key: {Coin, tea, milk}\noutput change: int\noutput err: {ok, credit, full, no_such_key}\n")
	derivetest.Agree(t, analyze(t, options).Result, 1000)
}
