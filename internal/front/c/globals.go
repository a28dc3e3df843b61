package c

import (
	"slices"

	"modernc.org/cc/v4"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
)

// variables returns the lasting variables that the program uses, in the order of their files and declarations.
func (c *Program) variables() (variables []*symbol) {
	for _, u := range c.units {
		for _, s := range u.symbols {
			if s.object != nil {
				variables = append(variables, s)
			}
		}
	}
	for _, s := range c.survey.order {
		if s.object != nil && !s.isNamed() {
			variables = append(variables, s)
		}
	}
	return variables
}

func (c *Program) portOf(s *symbol) ir.Port {
	return ir.Port{Names: []string{s.String()}, Cell: s.object.Address().Cell, Span: c.source.name(s.declarator), Place: s.String()}
}

// findGlobals offers the global variables as fields, and says which of them are inputs and outputs.
func (c *Program) findGlobals() {
	// The step may call whatever the initialiser has left a pointer to.
	stepping := c.surveyFrom(append(slices.Clone(c.survey.pointedTo), c.step)...)
	hasInputs := len(c.face.Inputs) > 0 || c.survey.hasRegisters || slices.ContainsFunc(stepping.order, func(s *symbol) bool {
		return c.isExternal(s) && stepping.heeded[s] || s.object != nil && simulinkRole(s.String(), s.declarator.Type()) == ir.In
	})
	var changed []ir.Port
	for _, s := range c.variables() {
		t, use := s.declarator.Type(), c.survey.accesses[s]
		own, stepped := stepping.accesses[s]
		var ports []ir.Port
		if s.isNamed() && !c.isSystem(s) && !t.IsIncomplete() && !isConst(t) && !isSetting(s) {
			ports = c.portsOf(c.portOf(s), t, nil)
		}
		c.face.Fields = append(c.face.Fields, ports...)
		// A tunable variable has an initialiser. It is an input only if nothing else is.
		setElsewhere := use.Read && !use.Written &&
			(s.isVolatile() || c.survey.isSetElsewhere(s) && (s.initializer == nil || !hasInputs && t.Kind() != cc.Array && s.unit == c.units[0]))
		switch role := simulinkRole(s.String(), t); {
		case len(ports) == 0:
			c.hideIfUnseen(s, use)
		case role == ir.In && !own.Written:
			c.face.Inputs = append(c.face.Inputs, ports...)
		case role == ir.Held:
			c.face.Outputs = append(c.face.Outputs, ports...)
		case stepped && setElsewhere:
			c.face.Inputs = append(c.face.Inputs, ports...)
			c.note(ports[0].Span, "`%s` is read but not set by `%s`, so it is taken for an input", s, c.step)
		default:
			c.hideIfUnseen(s, use)
			if own.Written && !own.Read && (s.unit == c.units[0] || !s.declarator.IsStatic()) {
				c.writeOnly = append(c.writeOnly, ports...)
			} else if own.Written && s.unit == c.units[0] {
				changed = append(changed, ports...)
			}
			if own.Read && s.isVolatile() {
				c.note(ports[0].Span, "`%s` is volatile, but is taken to change only when `%s` sets it", s, c.step).
					Hintf("If an interrupt sets it too, declare it as an input in a model or a signature.")
			}
		}
	}
	c.face.Written = c.writeOnly
	if len(c.writeOnly) == 0 && c.stateIndex < 0 {
		c.face.Written = changed
	}
}

func isSetting(s *symbol) bool { return s.declarator.Position().Filename == "--init" }

// hideIfUnseen makes a variable unknown if it is no input, and yet only code that is not run gives it its value.
func (c *Program) hideIfUnseen(s *symbol, use ir.Access) {
	span := c.source.name(s.declarator)
	switch {
	case !s.defined && use.Written && !c.isSystem(s):
		c.note(span, "no file defines `%s`, so it is taken to start as zero", s)
	case !s.defined:
		s.object.Cells = unknowns(len(s.object.Cells), diag.Errorf(span, "the analysis cannot see what `%s` holds", s).
			Hintf("Put the file that defines it beside this one, or give its folder with -I."))
	case !use.Written && (s.initializer == nil || !isConst(s.declarator.Type())) &&
		(s.isVolatile() || s.initializer == nil && !isConst(s.declarator.Type()) && c.survey.isSetElsewhere(s)):
		s.object.Cells = unknowns(len(s.object.Cells), diag.Errorf(span, "the step depends on `%s`, which only other code sets", s).
			Hintf("Pass its value in as an input. If it is set once at the start, name the function that does so with --init."))
	}
}
