package spec

import "sfsm/internal/logic/expr"

// A Cone is the parts and variables on which something depends. The rest of
// the machine may do anything without changing it.
type Cone struct {
	Parts     []bool
	Variables []bool
}

// Dependencies says what each output, variable and part of a machine reads directly.
type Dependencies struct {
	machine                   *Machine
	outputOwners, owners      []int
	outputs, variables, parts [][]int // the numbers of the variables read
}

// Dependencies reads every line of m once.
func (m *Machine) Dependencies() *Dependencies {
	d := &Dependencies{machine: m, outputs: make([][]int, len(m.Outputs)), variables: make([][]int, len(m.Variables)), parts: make([][]int, len(m.Parts))}
	d.outputOwners, d.owners = m.Owners()
	add := func(reads *[]int, e *expr.Expr) {
		if e != nil {
			*reads = append(*reads, m.Reads(e)...)
		}
	}
	for j, output := range m.Outputs {
		add(&d.outputs[j], output.Default)
	}
	for k, v := range m.Variables {
		add(&d.variables[k], v.Next)
	}
	for p, part := range m.Parts {
		for _, line := range part.Lines() {
			add(&d.parts[p], line.Condition)
			for _, setting := range line.Outputs {
				add(&d.outputs[setting.Number], setting.Value)
			}
			for _, setting := range line.Updates {
				add(&d.variables[setting.Number], setting.Value)
			}
		}
	}
	return d
}

// Cone returns what some parts, outputs and variables depend on. It always
// includes what the assumptions read, since those decide which inputs can come.
func (d *Dependencies) Cone(parts, outputs, variables []int) Cone {
	m := d.machine
	cone := Cone{Parts: make([]bool, len(m.Parts)), Variables: make([]bool, len(m.Variables))}
	pending := append(m.Reads(m.Assumptions...), variables...)
	addPart := func(p int) {
		if p != Nobody && !cone.Parts[p] {
			cone.Parts[p], pending = true, append(pending, d.parts[p]...)
		}
	}
	for _, p := range parts {
		addPart(p)
	}
	for _, j := range outputs {
		addPart(d.outputOwners[j])
		pending = append(pending, d.outputs[j]...)
	}
	for ; len(pending) > 0; pending = pending[1:] {
		if k := pending[0]; !cone.Variables[k] {
			cone.Variables[k], pending = true, append(pending, d.variables[k]...)
			addPart(d.owners[k])
		}
	}
	return cone
}

// Widen returns a cone with every variable that needs no further part.
func (d *Dependencies) Widen(cone Cone) Cone {
	wide := Cone{Parts: cone.Parts, Variables: make([]bool, len(cone.Variables))}
	for k := range wide.Variables {
		wide.Variables[k] = true
		for p, needed := range d.Cone(nil, nil, []int{k}).Parts {
			wide.Variables[k] = wide.Variables[k] && (cone.Parts[p] || !needed)
		}
	}
	return wide
}

// PartsKey returns text that is the same only for cones with the same parts.
func (c Cone) PartsKey() string {
	key := make([]byte, len(c.Parts))
	for p, needed := range c.Parts {
		if needed {
			key[p] = 1
		}
	}
	return string(key)
}
