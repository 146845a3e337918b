package screen

import (
	"strings"

	"sidetone/ui/internal/theme"
)

// glyphs are the letters of the banner's words, five pixels high. A pixel is half a cell.
var glyphs = map[rune][5]string{
	' ': {"  ", "  ", "  ", "  ", "  "},
	'A': {" ## ", "#  #", "####", "#  #", "#  #"},
	'C': {" ###", "#   ", "#   ", "#   ", " ###"},
	'D': {"### ", "#  #", "#  #", "#  #", "### "},
	'E': {"####", "#   ", "### ", "#   ", "####"},
	'F': {"####", "#   ", "### ", "#   ", "#   "},
	'G': {" ###", "#   ", "# ##", "#  #", " ###"},
	'I': {"###", " # ", " # ", " # ", "###"},
	'L': {"#   ", "#   ", "#   ", "#   ", "####"},
	'M': {"#   #", "## ##", "# # #", "#   #", "#   #"},
	'N': {"#  #", "## #", "# ##", "#  #", "#  #"},
	'O': {" ## ", "#  #", "#  #", "#  #", " ## "},
	'P': {"### ", "#  #", "### ", "#   ", "#   "},
	'R': {"### ", "#  #", "### ", "#  #", "#  #"},
	'T': {"###", " # ", " # ", " # ", " # "},
	'Y': {"# #", "# #", " # ", " # ", " # "},
}

// condensable letters can do without their second column.
const condensable = " ACDEFLOPR"

// bigLetters draws a word three lines high, or returns nil if it is too wide.
func bigLetters(word string, width int) []string {
	for _, condensed := range []bool{false, true} {
		if drawn := drawLetters(word, condensed); theme.Width(drawn[0]) <= width {
			return drawn
		}
	}
	return nil
}

func drawLetters(word string, condensed bool) []string {
	// The first row of pixels stays empty, as a margin.
	var pixels [6]string
	for _, letter := range word {
		for y, row := range glyphs[letter] {
			if condensed && strings.ContainsRune(condensable, letter) {
				row = row[:1] + row[2:]
			}
			pixels[y+1] += row + " "
		}
	}
	width := len(pixels[1]) - 1
	pixels[0] = theme.Repeat(" ", width)

	cells := map[[2]byte]string{{' ', ' '}: " ", {'#', ' '}: "▀", {' ', '#'}: "▄", {'#', '#'}: "█"}
	drawn := make([]string, len(pixels)/2)
	for y := range drawn {
		var line strings.Builder
		for x := range width {
			line.WriteString(cells[[2]byte{pixels[2*y][x], pixels[2*y+1][x]}])
		}
		drawn[y] = line.String()
	}
	return drawn
}
