package main

import (
	"bytes"
	"fmt"
	"html"
)

// panel is a group of bars against one peer.
type panel struct {
	title, subtitle string
	bars            []bar
}

// chart draws the panels one below the other, on one scale, with the peer at 1.
func chart(panels ...panel) []byte {
	const width, left, right, rowHeight, gap = 720, 300, 60, 20, 14
	longest := 1.0
	for _, p := range panels {
		for _, b := range p.bars {
			longest = max(longest, b.fraction)
		}
	}
	scale := (width - left - right) / longest
	var body bytes.Buffer
	y := 34
	for _, p := range panels {
		fmt.Fprintf(&body, `<text x="12" y="%d" font-weight="bold">%s</text><text x="12" y="%d" fill="#667">%s</text>`+"\n",
			y+13, html.EscapeString(p.title), y+29, html.EscapeString(p.subtitle))
		for _, b := range p.bars {
			colour := "#2b8a3e"
			if b.fraction > 1 {
				colour = "#e8730c"
			}
			fmt.Fprintf(&body, `<text x="%d" y="%d" text-anchor="end">%s</text>`, left-8, y+13, html.EscapeString(b.label))
			fmt.Fprintf(&body, `<rect x="%d" y="%d" width="%.0f" height="14" fill="%s"/>`, left, y+2, b.fraction*scale, colour)
			fmt.Fprintf(&body, `<text x="%.0f" y="%d">%.2f</text>`+"\n", left+max(b.fraction, 1)*scale+8, y+13, b.fraction)
			y += rowHeight
		}
		y += gap + rowHeight*max(0, 2-len(p.bars))
	}
	return fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="12">
<rect width="100%%" height="100%%" fill="#fff"/>
<text x="%d" y="20" fill="#667">Arbor's time; the line is the peer's. Shorter is better.</text>
%s<path d="M%.0f,28V%d" stroke="#222" stroke-dasharray="3 3"/>
</svg>
`, width, y, left, body.Bytes(), left+scale, y-gap)
}
