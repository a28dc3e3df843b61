package statechart

// The names in guards and actions get their types from comments or, in a diagram with none, from how they are used.

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/symbol"
	"sfsm/internal/front/lang"
	"sfsm/internal/logic/expr"
)

// The input and the output that hold the symbols of a diagram with guards.
const (
	eventName  = "event"
	outputName = "output"
)

// declares reports whether the chart declares an input, an output or a variable.
func (c *Chart) declares() bool {
	return slices.ContainsFunc(c.Declarations, func(d Text) bool { return declaration().MatchString(d.Text) })
}

// Roles returns `input`, `output` or `var` for each name that is declared as one.
func (c *Chart) Roles() map[string]string {
	roles := map[string]string{}
	for _, d := range c.Declarations {
		if m := declaration().FindStringSubmatch(d.Text); m != nil {
			names, _, _ := strings.Cut(d.Text[len(m[1]):], ":")
			for name := range strings.SplitSeq(names, ",") {
				roles[strings.TrimSpace(name)] = m[1]
			}
		}
	}
	return roles
}

// names is what the flattening knows of the names in a chart.
type names struct {
	*lang.Declarations
	roles   map[string]string
	guessed map[string]expr.Sort // the inputs that only their use declares
	// symbolic says that the inputs and outputs are more than bare symbols.
	symbolic bool
	// emits says that some action gives a symbol, and silent that there are no outputs of any kind.
	emits, silent bool
}

func (c *Chart) resolveNames() (*names, error) {
	n := &names{roles: c.Roles(), guessed: map[string]expr.Sort{}}
	var added []string
	if len(n.roles) == 0 {
		c.Declarations = nil // they were remarks
		var err error
		if added, err = n.guessInputs(c); err != nil {
			return nil, err
		}
	}
	var errs diag.List
	guarded := false
	c.texts(func(guard *Text) { guarded = guarded || inState().ReplaceAllString(guard.Text, "") != "" }, func(a *Action) {
		n.emits = n.emits || a.Verb == Emit
		if a.Verb != Do {
			return
		}
		for _, piece := range splitOutside(a.Text.Text, ",;") {
			if name, _ := asSetting(piece); n.guessed[name] != 0 {
				errs = append(errs, diag.Errorf(a.At, "this sets `%s`, which a guard reads, and nothing says what it starts from", name).
					Hintf("Declare it in a comment, as in `var %s: int in [0, 9] = 0`, and the inputs of the guards too.", name))
			}
		}
		_, symbols := n.split(a.Text.Text)
		n.emits = n.emits || len(symbols) > 0
	})
	if len(errs) > 0 {
		return nil, errs.Err()
	}
	n.symbolic, n.silent = len(n.guessed) > 0, !n.emits
	for _, role := range n.roles {
		n.symbolic = n.symbolic || guarded || role != "input" || len(c.Inputs) == 0
		n.silent = n.silent && role != "output"
	}
	if n.symbolic && len(c.Inputs) > 0 && n.roles[eventName] == "" {
		members := make([]string, len(c.Inputs))
		for i, event := range c.Inputs {
			members[i] = expr.QuoteName(event)
		}
		added = append(added, "input "+eventName+": {"+strings.Join(members, ", ")+"}")
	}
	if (n.emits || n.silent) && n.roles[outputName] == "" {
		added = append(added, "output "+outputName+": symbol")
	}
	return n, n.declare(c, added)
}

// declare reads the declarations where they stand, so that messages point into the diagram.
// For that it blanks out the rest of the file, and adds at its end the lines that are not in it.
func (n *names) declare(c *Chart, added []string) error {
	blanked := []byte(strings.Repeat("\n", len(c.File.Text)))
	for _, d := range c.Declarations {
		if d.Text == d.At.Text() {
			copy(blanked[d.At.Start:], d.Text)
		} else {
			added = append(added, d.Text)
		}
	}
	tail := "\n" + strings.Join(added, "\n")
	file := &diag.File{Name: c.File.Name, Text: string(blanked) + tail}
	var err error
	n.Declarations, err = lang.Declare(file)
	file.Text = c.File.Text + tail
	return err
}

var (
	inState   = Pattern(`\bIn\(\s*['"]?([^'"()]*?)['"]?\s*\)`)
	emptyCall = Pattern(`([\pL\pN_])\(\)`)
	field     = Pattern(`([\pL_]\pN*)(?:\.|->)([\pL_])`)
	negation  = Pattern(`^(?:!|not\s)\s*([^&|]+)$`)
	setting   = Pattern(`(?s)^([\pL_][\pL\pN_]*)\s*(?:(\+\+|--)$|([-+*:]?)=([^=].*)$)`)
)

// guessInputs makes an input of each name in a guard, and a flag of each guard in plain words.
func (n *names) guessInputs(c *Chart) (declarations []string, err error) {
	var order []string
	var errs diag.List
	var first diag.Span
	phrases := map[string]string{} // by flag
	c.texts(func(guard *Text) {
		text := guard.Text
		if c.Prose {
			text = field().ReplaceAllString(emptyCall().ReplaceAllString(text, "$1"), "${1}_$2")
		}
		uses, ok := lang.Uses(inState().ReplaceAllString(text, "true"), guard.At)
		if !ok && !c.Prose {
			errs = append(errs, Unsupported(guard.At, "the script "+symbol.Show(guard.Text), "A condition may compare numbers and flags, and ask In('state')."))
			return
		}
		if !ok {
			phrase, not := guard.Text, ""
			if m := negation().FindStringSubmatch(phrase); m != nil && !strings.Contains(phrase, " and ") && !strings.Contains(phrase, " or ") {
				phrase, not = m[1], "not "
			}
			flag := flagName(phrase)
			for phrases[flag] != "" && phrases[flag] != phrase { // such as `load > 5 %` and `load < 5 %`
				flag += "_"
			}
			phrases[flag], text, uses = phrase, not+flag, []lang.Use{{Name: flag, Sort: expr.Bool}}
		}
		guard.Text = text
		for _, use := range uses {
			if n.guessed[use.Name] == 0 {
				order, first = append(order, use.Name), cmp.Or(first, guard.At)
			}
			n.guessed[use.Name] = max(n.guessed[use.Name], use.Sort)
		}
	}, func(*Action) {})

	types := map[expr.Sort]string{expr.Bool: "bool", expr.Int: "int", expr.Real: "real"}
	var shown []string
	for _, name := range order {
		shown = append(shown, fmt.Sprintf("%s: %s", name, types[n.guessed[name]]))
		declarations = append(declarations, "input "+shown[len(shown)-1])
	}
	if len(order) > 0 {
		c.Notice(diag.Errorf(first, "nothing declares what the guards read, so these are taken for inputs: %s", draft.ListSome(shown)).
			Hintf("Declare each in a comment, as in `input temp: int in [-40, 125]`."))
	}
	return declarations, errs.Err()
}

// flagName makes a name of a phrase.
func flagName(phrase string) string {
	name := strings.Join(strings.FieldsFunc(phrase, func(r rune) bool { return !expr.IsNamePart(r) }), "_")
	if !expr.IsName(name) || expr.IsReserved(name) || name == eventName || name == outputName {
		return "is_" + name
	}
	return name
}

// asSetting returns the name that a piece of an action sets, if any, and the piece in the model language.
func asSetting(piece string) (name, text string) {
	m := setting().FindStringSubmatch(piece)
	switch {
	case m == nil:
		return "", ""
	case m[2] != "":
		return m[1], fmt.Sprintf("%s = %[1]s %c 1", m[1], m[2][0])
	case m[3] == ":":
		return m[1], m[1] + " =" + m[4]
	case m[3] != "":
		return m[1], fmt.Sprintf("%s = %[1]s %s (%s)", m[1], m[3], m[4])
	}
	return m[1], piece
}

// split returns the settings in an action and the symbols that it gives. In a diagram
// with declarations every assignment is a setting, so that a misspelt name is an error.
func (n *names) split(action string) (settings, symbols []string) {
	if len(n.roles) == 0 {
		return nil, []string{action}
	}
	for _, piece := range splitOutside(action, ",;") {
		if name, text := asSetting(piece); name != "" {
			settings = append(settings, text)
		} else if name, _, isRange := strings.Cut(piece, " in "); isRange && n.roles[name] != "" {
			settings = append(settings, piece) // to be refused, and not taken for a symbol
		} else if piece != "" {
			symbols = append(symbols, piece)
		}
	}
	if settings == nil {
		return nil, []string{action}
	}
	return settings, symbols
}
