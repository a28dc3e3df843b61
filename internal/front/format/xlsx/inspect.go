package xlsx

// These checks look at the parts of a workbook before or beside excelize. It
// unpacks without counting elements, stops in silence at broken XML, and to list
// merged cells builds the whole grid, which a few bytes can make enormous.

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/xuri/excelize/v2"

	"sfsm/internal/front/format/symbol"
)

const (
	maxUnpacked = 64 << 20
	maxElements = 2_000_000 // and as many attributes; a cell takes about three of each
	maxSheets   = 1000
)

var errUnpackedSize = fmt.Errorf("the workbook unpacks to more than %d MiB or %d XML elements or attributes, which is the limit. Save the sheet as .csv", maxUnpacked>>20, maxElements)

func checkSize(content []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return damaged(err)
	}
	left, elements, attributes := uint64(maxUnpacked), 0, 0
	for _, part := range archive.File {
		if part.UncompressedSize64 > left {
			return errUnpackedSize
		}
		left -= part.UncompressedSize64 // package zip fails a part that is longer than it says
		unpacked, err := unpack(part)
		if err != nil {
			return damaged(err)
		}
		elements += bytes.Count(unpacked, []byte("<")) - bytes.Count(unpacked, []byte("</"))
		attributes += bytes.Count(unpacked, []byte("="))
		if elements > maxElements || attributes > maxElements {
			return errUnpackedSize
		}
		// On opening, excelize compares each sheet with each relationship.
		if strings.HasSuffix(part.Name, "workbook.xml") && bytes.Count(unpacked, []byte("sheetId")) > maxSheets {
			return fmt.Errorf("the workbook has more than %d sheets, which is the limit. Save the sheet as .csv", maxSheets)
		}
	}
	return nil
}

func unpack(part *zip.File) ([]byte, error) {
	r, err := part.Open()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return io.ReadAll(r)
}

// An area is a rectangle of cells, counted from 0, with its edges.
type area struct{ left, top, right, bottom int }

// inspectSheet returns the merged cells of a sheet. It refuses a formula whose value was never computed, which would read as empty,
// and an error such as #REF!, which would read as text.
func inspectSheet(name string, content []byte) ([]area, error) {
	if content == nil {
		return nil, damaged(fmt.Errorf("sheet %s is missing", symbol.Show(name)))
	}
	var merged []area
	var cell xml.StartElement
	var formula, value bool
	for decoder := xml.NewDecoder(bytes.NewReader(content)); ; {
		token, err := decoder.Token()
		if err == io.EOF {
			return merged, nil
		} else if err != nil {
			return nil, damaged(err)
		}
		switch t := token.(type) {
		case xml.StartElement:
			switch t.Name.Local {
			case "c":
				cell, formula, value = t, false, false
			case "f":
				formula = true
			case "v":
				var stored string
				if err := decoder.DecodeElement(&stored, &t); err != nil {
					return nil, damaged(err)
				}
				if attribute(cell, "t") == "e" {
					return nil, fmt.Errorf("cell %s of sheet %s shows the error %s. Mend or empty it", symbol.Show(attribute(cell, "r")), symbol.Show(name), symbol.Show(stored))
				}
				value = stored != "" || attribute(cell, "t") == "str"
			case "mergeCell":
				a, err := parseArea(attribute(t, "ref"))
				if err != nil {
					return nil, damaged(err)
				}
				merged = append(merged, a)
			}
		case xml.EndElement:
			if t.Name.Local == "c" && formula && !value {
				return nil, fmt.Errorf("the formula in cell %s of sheet %s has no value yet. Open the workbook in a spreadsheet program and save it", symbol.Show(attribute(cell, "r")), symbol.Show(name))
			}
		}
	}
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func parseArea(reference string) (area, error) {
	first, last, found := strings.Cut(reference, ":")
	if !found {
		last = first
	}
	x1, y1, err1 := excelize.CellNameToCoordinates(first)
	x2, y2, err2 := excelize.CellNameToCoordinates(last)
	return area{min(x1, x2) - 1, min(y1, y2) - 1, max(x1, x2) - 1, max(y1, y2) - 1}, errors.Join(err1, err2)
}

// sheetParts follows the workbook's relationships to the XML of each sheet.
func sheetParts(file *excelize.File) (map[string][]byte, error) {
	load := func(part string) []byte {
		stored, _ := file.Pkg.Load(part)
		content, _ := stored.([]byte)
		return content
	}
	var links struct {
		Relationship []struct {
			ID     string `xml:"Id,attr"`
			Target string `xml:"Target,attr"`
		}
	}
	if err := xml.Unmarshal(load("xl/_rels/workbook.xml.rels"), &links); err != nil {
		return nil, damaged(err)
	}
	linked := map[string][]byte{}
	for _, link := range links.Relationship {
		part, absolute := strings.CutPrefix(link.Target, "/")
		if !absolute {
			part = path.Join("xl", part)
		}
		linked[link.ID] = load(part)
	}
	parts, size := map[string][]byte{}, 0
	for _, sheet := range file.WorkBook.Sheets.Sheet {
		parts[sheet.Name] = linked[sheet.ID]
		size += len(linked[sheet.ID])
		if size > maxUnpacked { // several sheets may share a part
			return nil, errUnpackedSize
		}
	}
	return parts, nil
}
