package format

import (
	"sfsm/internal/atomicfile"
	"sfsm/internal/front/format/mermaid"
	"sfsm/internal/front/format/plantuml"
	"sfsm/internal/front/format/scxml"
	"sfsm/internal/front/format/statechart"
	"sfsm/internal/spec"
)

// DiagramExtensions lists the usual extension of each format that can hold conditions and variables too.
var DiagramExtensions = []string{".mmd", ".puml", ".scxml"}

var diagramWriters = map[kind]func(*statechart.Outline) string{
	mermaidDiagram: mermaid.Write, plantDiagram: plantuml.Write, scxmlChart: scxml.Write,
}

// IsDiagram reports whether the extension of path is that of Mermaid, PlantUML or SCXML.
func IsDiagram(path string) bool { return diagramWriters[kindByExtension[extension(path)]] != nil }

// WriteDiagram is WriteMachine for a machine with conditions, and a path for which IsDiagram holds.
func WriteDiagram(path string, m *spec.Machine, note string) error {
	outline, err := statechart.OutlineSpec(m)
	if err != nil {
		return err
	}
	return writeOutline(path, outline, note)
}

func writeOutline(path string, outline *statechart.Outline, note string) error {
	outline.Notes = noteLines(note)
	return atomicfile.WriteBytes(path, []byte(diagramWriters[kindByExtension[extension(path)]](outline)))
}
