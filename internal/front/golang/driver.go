package golang

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/ssa"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
)

// A driver is a file that is added to the step function's package, for the analysis and for
// the harness alike. It makes the call that --init names, and has a stub for each callback and interface value.
type driver struct {
	*code
	step, init *types.Func
	stateIndex int // of the parameter, or -1
	stateType  types.Type
	stubs      []*stub
	imports    map[string]string // paths by name
	start      string            // the body of the function startName
}

const (
	startName = "sfsmStart"
	stateName = "sfsmState"
)

func (g *Program) driverFunction(name string) *ssa.Function {
	return g.ssa.Package(g.main.Types).Func(name)
}

func newDriver(c *code, step *types.Func, init string) (*driver, error) {
	d := &driver{code: c, step: step, imports: map[string]string{}}
	name, args := init, []string(nil)
	if strings.HasSuffix(init, ")") {
		syntax, _ := parser.ParseExprFrom(token.NewFileSet(), "", init, 0)
		call, ok := syntax.(*ast.CallExpr)
		if !ok || int(call.Rparen) != len(init) {
			return nil, diag.Errorf(diag.Span{}, "--init %s is neither a name nor a call", init).Hintf("Write it as in --init New or --init 'Setup(_, 32)', where _ is the state.")
		}
		name, args = init[:call.Lparen-1], []string{}
		for _, arg := range call.Args {
			args = append(args, init[arg.Pos()-1:arg.End()-1])
		}
		d.importUsed(call)
	}
	var err error
	if init != "" {
		if d.init, err = c.declared(name); err != nil {
			return nil, err
		}
	}
	if d.stateIndex = c.stateParameter(step, d.init); d.stateIndex >= 0 {
		d.stateType = pointee(parameters(step.Signature())[d.stateIndex].Type())
	}
	if d.init != nil {
		if d.start, err = d.callInit(args); err != nil {
			return nil, err
		}
	}
	d.findStubs()
	return d, d.check(init)
}

// importUsed imports the packages that the arguments of a call name, as in time.Second.
func (d *driver) importUsed(call *ast.CallExpr) {
	for _, arg := range call.Args {
		for node := range ast.Preorder(arg) {
			selector, ok := node.(*ast.SelectorExpr)
			if !ok {
				continue
			}
			name := types.ExprString(selector.X)
			// Of two packages with one name, that which the code imports comes first.
			candidates := slices.Concat(slices.Collect(maps.Values(d.main.Imports)), d.all)
			if at := slices.IndexFunc(candidates, func(pkg *packages.Package) bool { return pkg.Name == name }); at >= 0 && d.main.Types.Scope().Lookup(name) == nil {
				d.imports[name] = candidates[at].PkgPath
			}
		}
	}
}

// isSupplied reports whether _ can stand for a parameter of this type.
func (d *driver) isSupplied(t types.Type) bool { return d.isState(t) || d.canStub(t) }

func (d *driver) isState(t types.Type) bool {
	return d.stateType != nil && types.Identical(t, types.NewPointer(d.stateType))
}

// required returns the parameters of a function for which a call must have arguments.
func required(function *types.Func) []*types.Var {
	all := slices.Collect(function.Signature().Params().Variables())
	if function.Signature().Variadic() {
		return all[:len(all)-1]
	}
	return all
}

// example returns a call of a function in which the values to choose are in capitals, and whether there are any.
func (d *driver) example(function *types.Func) (call string, open bool) {
	var args []string
	for _, parameter := range required(function) {
		if d.isSupplied(parameter.Type()) {
			args = append(args, "_")
		} else {
			args, open = append(args, strings.ToUpper(cmp.Or(strings.Trim(parameter.Name(), "_"), "value"))), true
		}
	}
	return fmt.Sprintf("'%s(%s)'", fullName(function), strings.Join(args, ", ")), open
}

// callInit returns the statements that call the initialiser and leave the state in stateName. Without args, each is _.
func (d *driver) callInit(args []string) (string, error) {
	signature, callee, span := d.init.Signature(), d.init.Name(), d.source.span(d.init.Pos())
	example, open := d.example(d.init)
	if args == nil && open {
		return "", diag.Errorf(span, "`%s` needs arguments", callee).Hintf("Give their values, as in --init %s.", example)
	}
	if args == nil {
		args = slices.Repeat([]string{"_"}, len(required(d.init)))
	}
	if receiver := signature.Recv(); receiver != nil {
		if d.stateType == nil || !sameBase(receiver.Type(), d.stateType) {
			return "", diag.Errorf(span, "`%s` is a method of a type that is not the state of `%s`", callee, d.step.Name())
		}
		if callee = stateName + "." + callee; len(args) == len(required(d.init))+1 && args[0] == "_" {
			args = args[1:]
		}
	}
	for i, parameter := range required(d.init) {
		switch {
		case i >= len(args) || args[i] != "_":
		case d.isState(parameter.Type()):
			args[i] = stateName
		case d.canStub(parameter.Type()):
			args[i] = d.addStub(parameter).value(d)
		default:
			return "", diag.Errorf(span, "_ stands for the state, a callback or an interface value, and `%s` is none of them", parameter.Name()).
				Hintf("Give its value, as in --init %s.", example)
		}
	}
	return d.keepResults(fmt.Sprintf("%s(%s)", callee, strings.Join(args, ", ")))
}

// keepResults returns statements that make a call, take the state from it and panic at its error.
func (d *driver) keepResults(call string) (string, error) {
	results := d.init.Signature().Results()
	if results.Len() == 0 {
		return call, nil
	}
	targets, before, after := slices.Repeat([]string{"_"}, results.Len()), "", ""
	if last := results.Len() - 1; isError(results.At(last).Type()) {
		targets[last], before, after = "sfsmError", "var sfsmError error\n", "\nif sfsmError != nil { panic(sfsmError) }"
	}
	switch first := results.At(0).Type(); {
	case d.stateType == nil || isError(first):
	case d.isState(first):
		targets[0] = stateName
	case types.Identical(first, d.stateType):
		targets[0] = "*" + stateName
	case !prepares(d.init, d.stateType):
		return "", diag.Errorf(d.source.span(d.init.Pos()), "`%s` does not return the state, whose type is %s", d.init.Name(), types.TypeString(d.stateType, types.RelativeTo(d.main.Types)))
	}
	return before + strings.Join(targets, ", ") + " = " + call + after, nil
}

// suggestInit points at a function that would prepare the state. One that needs no values comes first.
func (d *driver) suggestInit() *diag.Error {
	var suggestion *diag.Error
	for _, function := range d.declarations() {
		signature := function.Signature()
		if d.stateType == nil || function == d.step || signature.TypeParams() != nil || !prepares(function, d.stateType) ||
			!ir.HasWord(function.Name(), "new", "init", "initialize", "initialise", "setup") || function.Name() == startName ||
			signature.Recv() != nil && !sameBase(signature.Recv().Type(), d.stateType) {
			continue
		}
		example, open := d.example(function)
		if !open {
			return ir.UnusedInit(d.source.span(function.Pos()), function.Name(), fullName(function))
		}
		if suggestion == nil {
			suggestion = ir.UnusedInit(d.source.span(function.Pos()), function.Name(), example+", with your values for the capitals")
		}
	}
	return suggestion
}

// spell returns a type as the driver writes it.
func (d *driver) spell(t types.Type) string {
	return types.TypeString(t, func(pkg *types.Package) string {
		if pkg == d.main.Types {
			return ""
		}
		name := fmt.Sprint("sfsm_", pkg.Name(), slices.IndexFunc(d.all, func(other *packages.Package) bool { return other.Types == pkg }))
		d.imports[name] = pkg.Path()
		return name
	})
}

// stateDeclaration returns the parameter by which the driver's functions get the state, if there is one.
func (d *driver) stateDeclaration() string {
	if d.stateType == nil {
		return ""
	}
	return stateName + " *" + d.spell(d.stateType)
}

// text returns the driver from after its package clause. Without the path of the harness, the stubs do nothing.
func (d *driver) text(harness string) string {
	var body, head strings.Builder
	if d.stateType == nil {
		fmt.Fprintf(&body, "func %s() {\n%s\n}\n", startName, d.start)
	} else {
		fmt.Fprintf(&body, "func %s(%s) *%s {\n%s\nreturn %s\n}\n", startName, d.stateDeclaration(), d.spell(d.stateType), d.start, stateName)
	}
	for _, s := range d.stubs {
		s.write(&body, d, harness != "")
	}
	if len(d.stubs) > 0 {
		fmt.Fprintf(&body, "type %s struct{}\nfunc (%[1]s) Error() string { return \"failure\" }\n", failureName)
	}
	for _, name := range slices.Sorted(maps.Keys(d.imports)) {
		fmt.Fprintf(&head, "import %s %q\n", name, d.imports[name])
	}
	if harness != "" {
		fmt.Fprintf(&head, "import sfsm_harness %q\nvar _ = sfsm_harness.Call\n", harness)
	}
	return "\n" + head.String() + body.String()
}

// check adds the driver to the package.
func (d *driver) check(init string) error {
	file, err := parser.ParseFile(d.source.positions, "", "package "+d.main.Name+d.text(""), parser.SkipObjectResolution)
	if err == nil {
		for _, pkg := range d.all {
			if slices.Contains(slices.Collect(maps.Values(d.imports)), pkg.PkgPath) {
				d.main.Imports[pkg.PkgPath] = pkg
			}
		}
		d.driverFile, err = file, d.checker.Files([]*ast.File{file})
	}
	if problem, ok := err.(types.Error); ok && d.init != nil {
		example, _ := d.example(d.init)
		return diag.Errorf(d.source.span(d.init.Pos()), "--init %s does not compile: %s", init, strings.ReplaceAll(problem.Msg, stateName, "_")).
			Hintf("Write it as in --init %s.", example)
	}
	return err
}
