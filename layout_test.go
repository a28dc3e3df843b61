package sfsm_test

import (
	"os/exec"
	"strings"
	"testing"
)

// TestImportsPointOneWay holds each part to what docs/how-it-works/architecture.md says it must not know, however indirectly.
func TestImportsPointOneWay(t *testing.T) {
	const in = "sfsm/internal/"
	above := []string{in + "engine", in + "cli", in + "report"}
	heavy := []string{"net/http", "github.com/nats-io", "github.com/xuri", "github.com/spf13", "go.etcd.io", "go.bug.st", "golang.org/x/tools", "modernc.org"}
	for pattern, forbidden := range map[string][]string{
		"./internal/logic/...":        append(above, in+"spec", in+"abstract", in+"finite", in+"front", in+"trace"),
		"./internal/finite/...":       append(above, in+"logic", in+"system", in+"front"),
		"./internal/abstract/...":     append(above, in+"front/format", in+"front/extract"),
		"./internal/system/...":       append(above, in+"logic", in+"finite", in+"front"),
		"./internal/front/format/...": append(above, in+"system/connect", in+"front/extract"),
		"./internal/spec/...":         append(above, in+"abstract", in+"finite", in+"front", in+"trace"),
		"./internal/infer/...":        above,
		"./internal/front/...":        above,
		"./internal/trace/...":        above,
		"./internal/engine/...":       {in + "cli", in + "report"},
		"./internal/report/...":       {in + "cli"},
		".":                           heavy,
		"./sfsmtest":                  heavy,
	} {
		listed, err := exec.Command("go", "list", "-deps", pattern).Output()
		if err != nil {
			t.Fatal(pattern, err)
		}
		for _, prefix := range forbidden {
			if strings.Contains("\n"+string(listed), "\n"+prefix) {
				t.Errorf("%s depends on %s", pattern, prefix)
			}
		}
	}
}
