package c

import (
	"fmt"
	"strings"

	"modernc.org/cc/v4"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
)

// A callback is a pointer to a function that the code calls and leaves to its user to set.
type callback struct {
	*external
	pointer ir.Port
	// eachStep says that the pointer is part of an argument that does not last.
	eachStep bool
}

func (c *Program) newCallback(name string, signature *cc.FunctionType, span diag.Span) *external {
	return c.newExternal(name, fmt.Sprint("sfsm_callback", len(c.externals)), signature, span, true)
}

// fillCallbacks points each callback that the initialisation has left unset at a function that stands for ports.
func (c *Program) fillCallbacks() {
	fill := func(whole ir.Port, t cc.Type, eachStep bool) {
		for port, t := range c.leaves(whole, t, false) {
			signature, cell := signatureOf(t), &port.Cell.Object.Cells[port.Cell.Offset]
			if _, unknown := (*cell).(ir.Unknown); signature == nil || !unknown && !ir.IsNil(*cell) {
				continue
			}
			name := port.Names[len(port.Names)-1]
			use, found := c.survey.hooks[name]
			if !found { // an element of an array
				use = c.survey.hooks[strings.TrimRight(name, "0123456789")]
			}
			// Code that does without a function's result if there is no function is meant to run without it.
			optional := use.tested && signature.Result().Kind() != cc.Void && !eachStep
			if use.called && !use.set && !optional {
				e := c.newCallback(name, signature, port.Span)
				*cell, c.callbacks = e.code, append(c.callbacks, callback{e, port, eachStep})
			}
		}
	}
	for _, a := range c.arguments {
		fill(a.port(), a.typ, !a.kept)
	}
	for _, s := range c.variables() {
		if t := s.declarator.Type(); s.isNamed() && !isConst(t) && !c.isSystem(s) && !isSetting(s) && (t.Kind() != cc.Ptr || c.survey.isSetElsewhere(s)) {
			fill(c.portOf(s), t, false)
		}
	}
}
