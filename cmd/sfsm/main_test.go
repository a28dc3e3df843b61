package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"sfsm/internal/testenv"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"sfsm": main}) }

// TestScripts runs the transcripts in testdata. Besides testscript's own commands they have:
//
//	exits N COMMAND…   runs the command and wants that exit code
//	need PROGRAM       skips without the program, or fails in CI
//	$EXAMPLES          the examples folder, and $MODELS its models
//	$ONLY_SFSM         a PATH with no solver on it
func TestScripts(t *testing.T) {
	goEnv, err := exec.Command("go", "env", "GOCACHE", "GOMODCACHE").Output()
	if err != nil {
		t.Fatal(err)
	}
	caches := strings.Split(string(goEnv), "\n")
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata",
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Values[scriptKey{}] = env.T()
			examples := filepath.Join(testenv.Root(), "examples")
			env.Setenv("EXAMPLES", examples)
			env.Setenv("MODELS", filepath.Join(examples, "models"))
			env.Setenv("ONLY_SFSM", filepath.SplitList(env.Getenv("PATH"))[0])
			env.Setenv("GOCACHE", caches[0])
			env.Setenv("GOMODCACHE", caches[1])
			env.Setenv("GOFLAGS", os.Getenv("GOFLAGS"))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "need": need},
	})
}

func exits(ts *testscript.TestScript, _ bool, args []string) {
	code, err := 0, ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
}

func need(ts *testscript.TestScript, _ bool, args []string) {
	if _, err := exec.LookPath(args[0]); err != nil && os.Getenv("CI") != "" {
		ts.Fatalf("%s is not installed", args[0])
	} else if err != nil {
		ts.Value(scriptKey{}).(testscript.T).Skip(args[0] + " is not installed")
	}
}

type scriptKey struct{}
