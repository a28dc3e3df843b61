package format_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"sfsm/internal/front/format"
)

// A reading is a file and its machine, as describe puts it.
type reading struct{ name, content, want string }

// lamp is the machine of most readings.
const lamp = "b! a:x>b:1 a:y>a:2 b:x>a:3 b:y>b:2"

const lampEdges = `a -> b [label="x/1"]; a -> a [label="y/2"]; b -> a [label="x/3"]; b -> b [label="y/2"]; `

const lampMoore = `__start0 -> b; a -> b [label=x]; b -> a [label=x]; `

const lampJSON = `{"transitions":[{"source":"a","target":"b","input":["x"],"output":"1"}],
	"states":[{"name":"a"},{"name":"b","initial":true}],"inputs":["x"],"outputs":["1"]}`

var readings = []reading{
	{"marker first.dot", `digraph{__start0->b ` + lampEdges + `}`, lamp},
	{"marker twice.dot", `digraph{__start0->b; __start1->b [label="x/9"] ` + lampEdges + `}`, lamp},
	{"marker beats double circle.dot", `digraph{a [shape=doublecircle] __start0->b ` + lampEdges + `}`, lamp},
	{"point.dot", `digraph{q [shape=point] ` + lampEdges + `q -> b}`, lamp},
	{"nameless marker.dot", `digraph{` + lampEdges + `"" -> b}`, lamp},
	{"named marker.dot", `digraph{` + lampEdges + `init -> b [label=""]}`, lamp},
	{"attribute.dot", `digraph{` + lampEdges + `b [initial=true]}`, lamp},
	{"node before edges.dot", `digraph{b ` + lampEdges + `}`, lamp},
	{"late default.dot", `digraph{b; a; node [shape=doublecircle] a ` + lampEdges + `}`, lamp},
	{"scoped default.dot", `digraph{a {node [shape=doublecircle] b} ` + lampEdges + `}`, lamp},
	{"all double.dot", `digraph{node [shape=doublecircle] b ` + lampEdges + `}`, lamp},
	{"drawing only.dot", `STRICT DiGraph "x y" {rankdir=LR graph [a=b] title [shape=plaintext] {rank=same b a} a -> b [style=invis] ` + lampEdges + `};`, lamp},
	{"comments.dot", "# a -> c\n/* digraph { */ digraph { // \"\n b /* a -> c [label=\"x/1\"] **/ " + lampEdges + "} // end", lamp},
	{"edge defaults.dot", `digraph{b subgraph cluster {edge [label="y/2"] a->a b->b} a:n->b:p:s [label="x/1"] edge [label="x/3"] b->a}`, lamp},
	{"joined strings.dot", "digraph{b->a [label=\"x\" /**/ + \"/\\\n3\"][color=red] " + lampEdges + "}", lamp},
	{"every statement.dot", `digraph{subgraph s {b} {} k = v node [a=b] [c=d] subgraph {a} -> b:p:n [label="x/1"] [color=red]; edge [label="y/2"] a -> a b -> b b -> a [label="x/3"] }`, lamp},
	{"edges inside a chain.dot", `digraph{b -> {a -> a [label="y/2"]} [label="x/3"] a -> b [label="x/1"] b -> b [label="y/2"]}`, lamp},
	{"lines of a label.dot", `digraph{a -> a [label="x / 1\ny / 2\l"]}`, "a! a:x>a:1 a:y>a:2"},
	{"wrapped label.dot", `digraph{a -> a [label="x /\n1"]; a -> a [label="y\n/ 2"]}`, "a! a:x>a:1 a:y>a:2"},
	{"chain.dot", `digraph{a -> b -> c -> a [label="x/1"]}`, "a! a:x>b:1 b:x>c:1 c:x>a:1"},
	{"set of sources.dot", `digraph{{a {b a}} -> b [label="x/1"]}`, "a! a:x>b:1 b:x>b:1"},
	{"reopened subgraph.dot", `digraph{subgraph s {a} subgraph s {b} -> a [label="x/1"]}`, "a! a:x>a:1 b:x>a:1"},
	{"spellings of an id.dot", `digraph{"1.5" -> -2 [label="x/1"] <-2> -> 1.5 [label="x/2"]}`, "1.5! -2:x>1.5:2 1.5:x>-2:1"},
	{"backslashes.dot", `digraph{a -> a [label="\x00 / c:\\new\\"]}`, `a! a:\x00>a:c:\new\`},
	{"plain entity.dot", `digraph{a -> a [label="a | b / &amp;"]}`, "a! a:a | b>a:&"},
	{"entities.dot", `digraph{a -> a [label="x &lt; &#x33; &eacute; / &amp;lt; &#38;amp; &ltx; R&D &sol;"]}`, "a! a:x < 3 é>a:&lt; &amp; &ltx; R&D /"},
	{"other.dot", `digraph{b -> a [label="x/3"] b -> b [label="other/2"] a -> a [label="y/2"] a -> b [label="OTHERS/1"]}`, lamp},
	{"other beside Other.dot", `digraph{a -> a [label="other/1"] a -> b [label="Other/2"] b -> b [label="Other/3"]}`, "a! a:other>a:1 b:other>b:3"},
	{"events.dot", `digraph{i [shape=point] b [label="Door open"] a [label="\N"] i -> a a -> b [label=x] b -> a [label="f(1,2)"]}`, "a! a:f(1,2)>a:a a:x>b:Door open b:f(1,2)>a:a b:x>b:Door open"},
	{"acceptor.dot", `digraph{a -> b [label="0, 1"] b -> b [label=0] b [shape=doublecircle]}`,
		"a! _sink:0>_sink:reject _sink:1>_sink:reject a:0>b:accept a:1>b:accept b:0>b:accept b:1>_sink:reject"},
	{"html.dot", `digraph{a -> a [label=<<b>x|y</b> | a/b | &#124;<BR ALIGN="LEFT"/>&lt;1<br/>>]}`, "a! a:a/b>a:<1 a:x|y>a:<1 a:|>a:<1"},
	{"html over lines.dot", "digraph{a -> a [label=<x\t|\n y<br/>\n 1>]}", "a! a:x>a:1 a:y>a:1"},
	{"html without output.dot", `digraph{a -> a [label=<x<br/>>]}`, "a! a:x>a:"},
	{"html table.dot", `digraph{a -> a [label=<<table><tr><td>x | y</td><td>/</td><td>1 / 2</td></tr><tr><td>z</td><td>/</td><td>3</td></tr></table>>]}`, "a! a:x>a:1 / 2 a:y>a:1 / 2 a:z>a:3"},
	{"Other as an input.dot", `digraph{a -> a [label="x/1"] a -> a [label="Other/2"]}`, "a! a:Other>a:2 a:x>a:1"},
	{"Other in html.dot", `digraph{b -> a [label=<x<br/>3>] b -> b [label=<Other<br/>2>] a -> b [label="x/1"] a -> a [label="y/2"]}`, lamp},
	{"Other in Moore.dot", `digraph{a [label="a|1"] b [label="b|2"] a->b [label=x] a->a [label=Other] b->a [label=Other]}`, "a! a:x>b:2 b:x>a:1"},
	{"Moore with slashes.dot", `digraph{` + lampMoore + `a [label="a / 1/2"] b [label="b/3"]}`, "b! a:x>b:3 b:x>a:1/2"},
	{"Moore with a record.dot", `digraph{` + lampMoore + `a [label="{a/c|\{1\}}"] b [label="b|"]}`, "b! a:x>b: b:x>a:{1}"},
	{"Moore in html.dot", `digraph{` + lampMoore + `a [label=<a<br/>1>] b [label=<<table><tr><td>b</td></tr><hr/><tr><td>2</td></tr></table>>]}`, "b! a:x>b:2 b:x>a:1"},
	{"Moore with a slash in an input.dot", `digraph{a [label="a|1"] a->a [label="on/off"] a->a [label="x\ny"]}`, "a! a:on/off>a:1 a:x>a:1 a:y>a:1"},
	{"Moore with a double circle.dot", `digraph{a [label="a|1"] b [label="b|2" shape=doublecircle] a->b->a [label=x]}`, "a! a:x>b:2 b:x>a:1"},
	{"Mealy with bars in names.dot", `digraph{b [label="b|7"] a [label="a|8"] ` + lampEdges + `}`, lamp},
	{"by content.txt", `digraph{b ` + lampEdges + `}`, lamp},
	{"by content.fsm", `digraph{b ` + lampEdges + `}`, lamp},

	{"commas.csv", "state,x,y\nb,a/3,b/2\na,b/1,a/2", lamp},
	{"tabs.CSV", "\tx\ty\nb\ta/3\tb/2\na\tb/1\ta/2\n", lamp},
	{"declared.csv", "sep=;\n;x;y\nb;a/3;b/2\na;b/1;a/2\n", lamp},
	{"titles.csv", "Lamp, rev. 2\nBy:;me\n\n;;;\n;state;x;;y;\n;b;a/3;;b/2;\n\n;a;b/1;;a/2\n;End of table\n", lamp},
	{"by content.txt", "Lamp\n;x;y\nb;a/3;b/2\na;b/1;a/2\n", lamp},
	{"commas in symbols.csv", "Lamp, rev. 2\n;f(1,2)\na;a/g(3,4)\n", "a! a:f(1,2)>a:g(3,4)"},
	{"semicolons in symbols.csv", ",f;g\na,a/h;i\n", "a! a:f;g>a:h;i"},
	{"quotes.csv", `;"x;""y""" ;5" disk` + "\n" + `a; "a/1;2";a/"3"`, `a! a:5" disk>a:"3" a:x;"y">a:1;2`},
	{"quoted twice.csv", `;x;y` + "\n" + `"""a"" ";" ""a / 1"" ";""""""`, "a! a:x>a:1 a:y>a:_nop"},
	{"no outputs.csv", ";x;y;z\na;b;b/\nb\n", "a! a:x>b:_nop a:y>b:_nop a:z>a:_nop b:x>b:_nop b:y>b:_nop b:z>b:_nop"},
	{"slashes.csv", ";on/off\na/b;a/b / c/d\n", "a/b! a/b:on/off>a/b:c/d"},
	{"inputs named as states.csv", "Title\nstate;0;1\n0;1/a;0/b\n1;0/c;1/d", "0! 0:0>1:a 0:1>0:b 1:0>0:c 1:1>1:d"},

	{"inputs named as states, no outputs.csv", "State,0,1\n0,1,0\n1,0,1", "0! 0:0>1:_nop 0:1>0:_nop 1:0>0:_nop 1:1>1:_nop"},
	{"inputs named as headings.csv", "state,next,on\na,a/1,a/2", "a! a:next>a:1 a:on>a:2"},
	{"states across.txt", "Lamp\n;b;a\nx;a/3;b/1\ny;b/2;a/2\nEnd of table", lamp},
	{"list.txt", "Lamp\nNo.,Action,NEXT_STATE,Event (name),Current state,Remark\n1,3,a,x,b,a/b\n2,2,b,y,b\n3,1,b,x,a\n4,2,a,y,a\nEnd", lamp},
	{"grouped list.csv", "From;Initial;Input;To;Guard;Output\na;;x;b;-;1\n;;y;;;2\nFrom;Initial;Input;To;Guard;Output\nb;yes\n;;x;a;;3\n;;y;-;;2", lamp},
	{"Markdown.txt", "|State|On|Next|Out|\n|---|---|---|---|\n|[*]||b||\n|*|y||2|\n|*|x|a|3|\n|a|x|b|1|", lamp},
	{"list with gaps.csv", "state,input,next,output\na,x,b,\nb,y,a,1", "a! a:x>b:_nop a:y>a:_nop b:x>b:_nop b:y>a:1"},
	{"list of events.csv", "state,action,next\na,x,b", "a! a:x>b:b b:x>b:b"},

	{"FSMlib Mealy.fsm", "2 1\n2 2 3\n8\n7 0 1\n0 2 -1\n0 7 0\n7 0 7\n\nADS: 1 0", "0! 0:0>7:2 0:1>0:_nop 7:0>0:0 7:1>7:1"},
	{"FSMlib Moore.fsm", "3 1\n2 1 2\n2\n0 0\n1 1\n0 1\n1 0", "0! 0:0>1:1 1:0>0:0"},
	{"FSMlib DFSM.fsm", "1 1\n2 1 4\n2\n0 0\n1 1\n0 2\n1 3\n0 1\n1 0", "0! 0:0>1:2,1 1:0>0:3,0"},
	{"two labels.fsm", "---\n0\n0\n---\n2 1 \"x\" \"p q\"\n1 2 \"x\" \"\\\"#\"", `1! 1:x>2:"# 2:x>1:p q`},
	{"alternating.fsm", "---\n---\n1 2 \"x\"\n2 3 \"p\"\n3 4 \"x\"\n4 1 \"q\"", "1! 1:x>3:p 3:x>1:q"},
	{"accepting.fsm", "n(1) int \"7\"\nl(2) l \"accept\" \"no\"\n---\n0 1\n0 0\n---\n1 2 \"x\"\n2 1 \"x\"", "1! 1:x>2:accept 2:x>1:reject"},
	{"events.fsm", "---\n---\n1 1 \"x\"\n2 1 \"x\"\n---\n2", "2! 1:x>1:1 2:x>1:1"},

	{"gaps in numbers.fsm", "# a comment\n 7\t3  01 2000000000\n\n2000000000 3 0 007 # another", "7! 2000000000:3>7:0 7:3>2000000000:1"},
	{"any order.fsm", "\n " + lampJSON, "b! a:x>b:1 b:x>b:_nop"},
	{"by content.json", lampJSON, "b! a:x>b:1 b:x>b:_nop"},

	{"bare.kiss2", "- * a 1\n", "a! a:0>a:1 a:1>a:1"},
	{"cubes.kiss", "-0- a a 1\n-1- a a 0\n110 a a 0", "a! a:000>a:1 a:001>a:1 a:010>a:0 a:011>a:0 a:100>a:1 a:101>a:1 a:110>a:0 a:111>a:0"},
	{"open outputs.kiss2", ".i 1\n.o 2\n0 a a 1-\n1 a a --\n", "a! a:0>a:1- a:1>a:--"},
	{"in BLIF.txt", ".model m\n.inputs p\n.start_kiss\n.i 1\n.o 1\n.r b\n0 a b 0 # c\n0 b a 1\n1 ANY a 0\n.end_kiss\n.names p q\n1 1\n.end", "b! a:0>b:0 a:1>a:0 b:0>a:1 b:1>a:0"},
	{"state named ANY.kiss2", "- a ANY 0\n- ANY a 1", "a! ANY:0>a:1 ANY:1>a:1 a:0>ANY:0 a:1>ANY:0"},
}

func TestReadings(t *testing.T) {
	for _, r := range readings {
		t.Run(r.name, func(t *testing.T) {
			for saved, content := range waysToSave(r.content) {
				m, err := format.ParseMachine(r.name, content, options)
				if err != nil {
					t.Fatalf("%s: %v", saved, err)
				}
				if got := describe(m); got != r.want || !format.IsFinite(r.name, content) {
					t.Fatalf("%s: got  %s\nwant %s", saved, got, r.want)
				}
			}
		})
	}
}

func waysToSave(text string) map[string][]byte {
	windows := []byte(strings.ReplaceAll(text, "\n", "\r\n"))
	return map[string][]byte{
		"clean":        []byte(text),
		"Notepad":      append([]byte("\uFEFF"), windows...),
		"UTF-16":       must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(windows)),
		"Windows-1252": must(charmap.Windows1252.NewEncoder().Bytes(windows)),
		"old Mac":      bytes.ReplaceAll([]byte(text+"\n\n"), []byte("\n"), []byte("\r")),
	}
}

// A refusal is a file and parts of its error, separated by three dots.
type refusal struct{ name, content, want string }

var refusals = []refusal{
	{"e.dot", " \n", "is empty"},
	{"e.dot", "digraph {}", "no transitions"},
	{"e.dot", "a -> b", "e.dot:1:1...digraph NAME"},
	{"e.dot", "graph { a -- b }", "no directions"},
	{"e.dot", "digraph {\n a -- b }", "e.dot:2:4...Write `->`"},
	{"e.dot", "digraph {\n a -> [x=y] }", "e.dot:2:7...`[` is not valid"},
	{"e.dot", "digraph { a [x=y }", "e.dot:1:18"},
	{"e.dot", "digraph { a, b }", "{a b}"},
	{"e.dot", "digraph { " + lampEdges + "\n", "cut short"},
	{"e.dot", `digraph { a -> a [label="x/1] }`, "e.dot:1:25...string never ends"},
	{"e.dot", `digraph { a -> a [label=<x<br/>1] }`, "HTML label never ends"},
	{"e.dot", `digraph { a -> a [label="x/1"] } /*`, "comment never ends"},
	{"e.dot", `digraph { a -> a [label="x/1"] } digraph {}`, "one graph"},
	{"e.dot", "digraph {" + lampEdges + "\na -> b\nb -> a [label=z] }", "e.dot:2:6: this edge has no label...e.dot:3:15: the label `z` has no output"},
	{"e.dot", `digraph { a -> a [label="x\ny / 1"] }`, "unclear...&#10;"},
	{"e.dot", `digraph { a -> a [label=<x<br/>y<br/>1>] a -> a [label="z/1"] }`, "no output"},
	{"e.dot", `digraph { a -> b }`, "no label"},
	{"e.dot", `digraph { a -> a [label="x:0.2"] a -> b [label="x:0.8"] b -> b [label="x:1"] }`, "probabilities"},
	{"e.dot", `digraph { a -> b [label="&epsilon;"] }`, "takes no input"},
	{"e.dot", `digraph { a -> b [label=x modality=MAY] }`, "modal"},
	{"e.dot", `digraph { a -> {a b} [label=x] }`, "not deterministic...leads to `b`"},
	{"e.dot", `digraph { a [label="a|1"] a -> b -> a [label=x] }`, "state `b` of a Moore machine"},
	{"e.dot", `digraph { a [label="a|1"] a -> a [label="GET /x"] }`, "both the edges and the states...&#47;"},
	{"e.dot", `digraph { a [label="a|7"] b [label="b|8"] ` + lampEdges + `a -> a [label=z] }`, "the label `z` has no output"},
	{"e.dot", `digraph { __start0 -> a __start1 -> b ` + lampEdges + `}`, "both `a` and `b`"},
	{"e.dot", `digraph { __start0 -> a b [initial=true] ` + lampEdges + `}`, "marked as initial"},
	{"e.dot", `digraph { c -> c [label="x/1"] node [shape=doublecircle] ` + lampEdges + `}`, "both `a` and `b`"},
	{"e.dot", `digraph { a -> __start0 [label="x/1"] }`, "only marks the initial state"},
	{"e.dot", `digraph { a -> a [label="x/1" dir=back] }`, "against its direction"},
	{"e.dot", `digraph { a -> {a b} [label="x/1"] }`, "not deterministic...`a`...`x`"},
	{"e.dot", `digraph { a -> b [label="Other/1"] a -> a [label="Other/1"] b -> b [label="x/1"] }`, "not deterministic...other inputs"},
	{"e.dot", `digraph { idle -> idel [label="x/1"] }`, "state `idel` has no transition for `x`...did you mean `idle`...--complete loop"},
	{"e.dot", "digraph { é -> \xE9 }", "not UTF-8"},

	{"e.csv", ";;\n", "is empty"},
	{"e.csv", `""""""`, "is empty"},
	{"e.csv", "a\nb\n", "not a state table"},
	{"e.csv", ";x;y\n", "not a state table"},
	{"e.csv", ";x;y\nidle;idel/1;gone/2\n", "e.csv:2:6...did you mean `idle`...e.csv:2:13"},
	{"e.csv", ";x;\na;a/1;b/2\nb;b/1;b/2\n", "e.csv:2:7: no input stands above"},
	{"e.csv", "x;y\na;a/1;b/2\nb;b/1;b/2\n", "no input stands above"},
	{"e.csv", "a;a/1;b/2\nb;b/1;b/2\n", "header"},
	{"e.csv", "a;b/1;b/2\nb;b/1;b/2\n", "header"},
	{"e.csv", ",x\na,a/f(1,2)\n", "no input stands above...quotes"},
	{"e.csv", ";x;x\na;a/1;a/1\n", "input `x` has two columns"},
	{"e.csv", ";x\na;a/1\na;a/2\n", "state `a` has two rows"},
	{"e.csv", ";x\na;a/1\n;a/2\n", "e.csv:3:2: this row has no state"},
	{"e.csv", ";x\nNormal use\na;a/1\n", "would be the initial state"},
	{"e.csv", ";x\na;\"a/1\nb;\"a/2\"\n", "e.csv:2:3: this quote is not closed"},
	{"e.csv", ";x\na;\"a/1\na/2\"\n", "several lines"},
	{"e.csv", "Boot,Idle,Fault\nIdle,Busy,Fault\nBusy,Idle,Fault\nFault,Fault,Fault", "e.csv:1:1...no header"},
	{"e.csv", "a,x,b,1\na,y,a,2\nb,x,a,3\nb,y,b,2", "list of transitions...no header"},
	{"e.csv", ";idle;busy\nx;busy/1;idel/2", "no column has the state `idel`"},
	{"e.csv", ";a\nx;a/1\nx;a/2", "input `x` has two rows"},
	{"e.csv", "state,input,next\na,x,a\na,x,b", "e.csv:3:3...not deterministic"},
	{"e.csv", "state,input,next\n,x,a\na,,b", "e.csv:2:2: this row has no state...no input"},
	{"e.csv", "state,input,next,Next\na,x,a,b", "`Next` has two columns"},
	{"e.csv", "state,input,next\na,f(1,2),a", "no heading stands above"},
	{"e.csv", "state,input,guard,next\na,x,n > 1,a", "e.csv:2:5...guard"},
	{"e.csv", "state,input,next,initial\na,x,b,x\nb,x,a,x\nb,y,a,maybe", "`maybe`...both `a` and `b`"},
	{"e.xlsx", "PK\x03\x04 and no more", "damaged"},
	{"e.xls", "\xD0\xCF\x11\xE0", "Save it as .xlsx"},

	{"e.fsm", "0 0 0\n0 0 0 0 0\n0 -1 0 0\n", "e.fsm:1:1...e.fsm:2:1...e.fsm:3:3...four numbers"},
	{"e.fsm", "0 0 0 99999999999999999999", "not a number from 0 to"},
	{"e.fsm", "0 0 0 2000000000", "state `2000000000` has no transition"},
	{"e.fsm", "0 0 0 0\n0 0 1 0", "not deterministic...1 | 0 0 0 0"},
	{"e.fsm", "{\n\"inputs\": [,]}", "e.fsm:2:12: this is not valid JSON"},
	{"e.fsm", lampJSON + lampJSON, "not valid JSON"},
	{"e.fsm", `{"inputs": []}`, `no list "outputs"`},
	{"e.fsm", `{"inputs": [], "inputs": []}`, "twice"},
	{"e.fsm", strings.Replace(lampJSON, `"target":"b"`, `"target":"c"`, 1), "e.fsm:1:17: the target `c`"},
	{"e.fsm", strings.Replace(lampJSON, `"input":["x"]`, `"input":"x"`, 1), `"input": ["x"]`},
	{"e.fsm", strings.Replace(lampJSON, `"input":`, `"inputs":`, 1), "no input"},
	{"e.fsm", strings.Replace(lampJSON, `"name":"a"`, `"name":"a","initial":true`, 1), "both `a` and `b`"},
	{"e.fsm", strings.Replace(lampJSON, `"name":"a"`, `"name":"b"`, 1), "two states"},

	{"e.fsm", "5 1\n1 1 1\n1\n0 0\n0 0", "type 5"},
	{"e.fsm", "2 1\n1 1 1\n1\n0 0", "ends before"},
	{"e.fsm", "2 1\n1 2 1\n1\n0 0\n0 0", "e.fsm:4:1: this line should have 3 numbers"},
	{"e.fsm", "2 1\n1 1 1\n1\n0 0\n0 0\n1 0", "after the last of 1 states"},
	{"e.fsm", "2 1\n2 1 1\n2\n0 0\n0 0", "e.fsm:5:1: state 0 is out of place"},
	{"e.fsm", "2 1\n1 1 1\n2\n1 0\n1 1", "no state 0"},
	{"e.fsm", "2 1\n1 2 1\n1\n0 1 0\n0 0 3", "the output 1...no line has the state 3"},
	{"e.fsm", "2 1\n1 2 1\n1\n0 0 0\n0 0 4294967295", "partial...`1`"},
	{"e.fsm", "---\n0\n---\n1 2 \"x\" \"p\"\n1 1 \"y\"\n1 1 \"z", "no state `2`...another number of labels...not a transition"},
	{"e.fsm", "---\n---\n1 1 \"x\" \"p\"\n1 1 \"x\" \"q\"", "not deterministic"},

	{"e.kiss2", ".i 1\n.o 1\n", "no transitions"},
	{"e.kiss2", ".i 2\n0 a a 1\n0x a a 1\n00 a a\n.q", "e.kiss2:2:1: `.i` is 2...e.kiss2:3:1...e.kiss2:4:1...`.q`"},
	{"e.kiss2", ".p 3\n- a a 1", "promises 3 rows"},
	{"e.kiss2", ".s 1\n- a b 1", "promises 1 states"},
	{"e.kiss2", ".r idel\n- idle idle 1", "did you mean `idle`"},
	{"e.kiss2", "0 a a 1\n1 a * -", "partial...`1`"},
	{"e.kiss2", "0 a a 1\n1 a * 1", "no next state"},
	{"e.kiss2", "-1 a a 1\n1- a a 0", "not deterministic...`11`"},
	{"e.kiss2", "- a a 1\n.e\n- b b 1", "after the end"},
	{"e.kiss2", "- * * -", "no transitions"},

	{"e.kiss2", wide + "1- a a 1\n" + wide + "-1 a a 0", "e.kiss2:2:1...not deterministic...`0000000000000000000011`"},
	{"e.kiss2", wide + "1- a a 1\n" + wide + "-0 a a 1", "partial...`0000000000000000000001`"},

	{"e.txt", "hello", "no known format"},
	{"e.json", `{"initial": "a", "states": {}}`, "no known format...KISS2"},
	{"e.fsm", "<automaton/>", "no known format"},
}

func TestRefusals(t *testing.T) {
	for _, r := range refusals {
		t.Run(r.content, func(t *testing.T) {
			_, err := format.ParseMachine(r.name, []byte(r.content), options)
			wantError(t, err, strings.Split(r.want, "...")...)
		})
	}
}

func TestCompletion(t *testing.T) {
	partial := []byte(`digraph { a -> _sink [label="x/1"] }`)
	for completion, want := range map[format.Completion]string{
		"loop": "a! _sink:x>_sink:_nop a:x>_sink:1",
		"sink": "a! _sink:x>_sink_2:_error _sink_2:x>_sink_2:_error a:x>_sink:1",
	} {
		if got := describe(must(format.ParseMachine("m.dot", partial, format.Options{Complete: completion}))); got != want {
			t.Errorf("%s: got %s, want %s", completion, got, want)
		}
		complete := must(format.ParseMachine("m.dot", []byte("digraph { b "+lampEdges+"}"), format.Options{Complete: completion}))
		if describe(complete) != lamp || len(complete.Outputs) != 3 {
			t.Errorf("%s changed a complete machine: %s", completion, describe(complete))
		}
	}
	_, err := format.ParseMachine("m.dot", partial, format.Options{Complete: "self"})
	wantError(t, err, "loop, sink or unspecified")
}

func writeFiles(t *testing.T, files map[string]string) (folder string) {
	folder = t.TempDir()
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func TestNameFiles(t *testing.T) {
	read := func(extension, names string) (string, error) {
		m, err := format.ReadMachine(filepath.Join(writeFiles(t, map[string]string{"m.fsm": "0 0 1 0\n0 1 0 0\n", "m" + extension: names}), "m.fsm"), options)
		if err != nil {
			return "", err
		}
		return describe(m), nil
	}
	if got := must(read(".out", "\uFEFFno \r\n#1 yes\r\nspare\r\n\r\n")); got != "0! 0:0>0:#1 yes 0:1>0:no" {
		t.Errorf("got %s", got)
	}
	for names, want := range map[string]string{
		"x\n":       "m.in has no name for 1",
		"x\n\ny\n":  "m.in:2:1: this line has no name",
		"x\nx\n":    "on line 1 too",
		"x\ny\nz\n": "no transition for `z`",
	} {
		_, err := read(".in", names)
		wantError(t, err, want)
	}
}

func TestLanguageIsNotFinite(t *testing.T) {
	const model = "# a, b; c\nmachine digraph\ninput a, b: int\noutput y, z: int\nstate s\n  a > b -> s / y = 1, z = 2\n  else -> s / y = a / 2, z = 0\n"
	for _, name := range []string{"m.sfsm", "m.txt", "m.fsm", "m"} {
		if format.IsFinite(name, []byte(model)) {
			t.Errorf("%s was taken for a finite machine", name)
		}
	}
}

func TestAlphabet(t *testing.T) {
	folder := writeFiles(t, map[string]string{"inputs": "\uFEFF SYN(V,V,0) \r\n\r\n#\r\nkey up\r\n#\r\n&#32;", "blank": " \n"})
	if got := strings.Join(must(format.ReadAlphabet(filepath.Join(folder, "inputs"))), "|"); got != "SYN(V,V,0)|#|key up| " {
		t.Errorf("got %q", got)
	}
	_, err := format.ReadAlphabet(filepath.Join(folder, "blank"))
	wantError(t, err, "no inputs")
}
