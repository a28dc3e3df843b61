package sfsm_test

import (
	"os/exec"
	"strings"
	"testing"
)

// TestImportsPointOneWay holds each part to what docs/architecture.md says it must not know, however indirectly.
func TestImportsPointOneWay(t *testing.T) {
	const in = "sfsm/internal/"
	above := []string{in + "engine", in + "cli", in + "report"}
	heavy := []string{"net/http", "github.com/nats-io", "github.com/xuri", "github.com/spf13", "go.etcd.io", "go.bug.st", "golang.org/x/tools", "modernc.org"}
	for pattern, forbidden := range map[string][]string{
		"./internal/finite/...":   append(above, in+"symbolic", in+"system", in+"format", in+"extract"),
		"./internal/symbolic/...": append(above, in+"format", in+"extract"),
		"./internal/system/...":   append(above, in+"symbolic", in+"finite", in+"format", in+"extract"),
		"./internal/format/...":   append(above, in+"system", in+"extract"),
		"./internal/extract/...":  above,
		"./internal/engine/...":   {in + "cli", in + "report"},
		"./internal/report/...":   {in + "cli"},
		".":                       heavy,
		"./sfsmtest":              heavy,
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
