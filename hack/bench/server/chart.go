package main

import (
	"fmt"
	"html"
	"strings"
)

const (
	chartWidth, labelWidth, barsWidth = 900, 440, 400
	top, rowHeight, barHeight         = 64, 28, 16

	better, worse = "#2f7d5b", "#c2502e"
)

// chart draws each comparison's ratio as a bar, with a mark at its target.
func (r *report) chart() string {
	widest := 1.0
	for _, c := range r.comparisons {
		widest = max(widest, c.ratio(), c.target)
	}
	x := func(ratio float64) float64 { return labelWidth + barsWidth*ratio/widest }
	bottom := top + rowHeight*len(r.comparisons)

	var svg strings.Builder
	add := func(format string, args ...any) { fmt.Fprintf(&svg, format+"\n", args...) }
	add(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %d" font-family="sans-serif" font-size="13" fill="#222">`, chartWidth, bottom+32)
	add(`<rect width="100%%" height="100%%" fill="#fff"/>`)
	add(`<text x="16" y="26" font-size="16" font-weight="bold">How many times better than its peer setcache does</text>`)
	add(`<text x="16" y="46" fill="#666">%s. A black mark is the target.</text>`, html.EscapeString(r.heading))
	add(`<path d="M%.1f %dV%d" stroke="#888" stroke-dasharray="3 3"/>`, x(1), top-4, bottom)
	add(`<text x="%.1f" y="%d" text-anchor="middle" fill="#666">the peer</text>`, x(1), bottom+16)
	for i, c := range r.comparisons {
		y, color := top+rowHeight*i, better
		if c.ratio() < 1 {
			color = worse
		}
		add(`<text x="%d" y="%d" text-anchor="end">%s (%s)</text>`, labelWidth-10, y+13, html.EscapeString(c.name), c.peer)
		add(`<rect x="%d" y="%d" width="%.1f" height="%d" fill="%s"/>`, labelWidth, y, x(c.ratio())-labelWidth, barHeight, color)
		add(`<text x="%d" y="%d" text-anchor="end">%.2f</text>`, chartWidth-16, y+13, c.ratio())
		if c.target != 0 {
			add(`<path d="M%.1f %dv%d" stroke="#000" stroke-width="2"/>`, x(c.target), y-3, barHeight+6)
		}
	}
	add(`</svg>`)
	return svg.String()
}
