package c

import (
	"regexp"
	"strings"

	"modernc.org/cc/v4"

	"sfsm/internal/front/ir"
)

// Simulink Coder names its types and parameters by what they are for.
var (
	simulinkInputs  = regexp.MustCompile(`^(ExtU(_\w+)?|ExternalInputs\w*)$`)
	simulinkOutputs = regexp.MustCompile(`^(ExtY(_\w+)?|ExternalOutputs\w*)$`)
	simulinkState   = regexp.MustCompile(`^(DW(_\w+)?|B_\w+_T|D_Work\w*|BlockIO\w*|RT_MODEL\w*|tag_RTM\w*)$`)
)

// simulinkRole returns what a variable or a parameter is for, or Unused if no convention says.
func simulinkRole(name string, t cc.Type) ir.Role {
	switch kind := strings.TrimPrefix(typeName(t), "struct "); {
	case simulinkInputs.MatchString(kind), name == "rtU", strings.HasPrefix(name, "rtu_"), strings.HasPrefix(name, "rtU_"):
		return ir.In
	case simulinkOutputs.MatchString(kind), name == "rtY", strings.HasPrefix(name, "rty_"), strings.HasPrefix(name, "rtY_"):
		return ir.Held
	case simulinkState.MatchString(kind):
		return ir.Context
	}
	return ir.Unused
}

func isSimulinkFlag(t cc.Type) bool { return t.Typedef() != nil && t.Typedef().Name() == "boolean_T" }

// attachSimulinkParts does what the caller of a reentrant model does before it initialises
// it: it points the model's members at variables for its inputs, outputs and states.
func (c *Program) attachSimulinkParts() (parts []*argument) {
	if c.stateIndex < 0 || c.made() >= 0 {
		return nil
	}
	model := c.arguments[c.stateIndex]
	for port, t := range c.leaves(model.port(), model.typ, false) {
		if element := pointee(t); element != nil && element.Kind() == cc.Struct && simulinkRole("", element) != ir.Unused {
			part := c.newArgument(port.Names[len(port.Names)-1], port.Span, element, true, true)
			part.holder, port.Cell.Object.Cells[port.Cell.Offset] = port.Place, part.address
			c.arguments, parts = append(c.arguments, part), append(parts, part)
		}
	}
	return parts
}
