package main

import (
	"fmt"
	"html"
	"strings"
)

const (
	chartWidth, labelWidth, barsWidth = 900, 450, 390
	top, rowHeight, barHeight         = 76, 19, 12
	// widest is the ratio at which bars are cut off.
	widest = 3

	better, worse, neutral = "#2f7d5b", "#c2502e", "#8a97a3"
)

// chart draws each comparison's ratio as a bar, under a heading for each group of parts.
func (r *report) chart() string {
	var rows drawing
	y, group := top, ""
	for _, c := range r.comparisons {
		if c.footnote {
			continue
		}
		if c.group != group {
			group, y = c.group, y+rowHeight+6
			rows.add(`<text x="16" y="%d" font-weight="bold">%s</text>`, y-8, strings.ToUpper(group[:1])+group[1:])
			rows.add(`<path d="M16 %dH%d" stroke="#ddd"/>`, y-4, chartWidth-16)
		}
		rows.bar(c, y)
		y += rowHeight
	}

	var svg drawing
	svg.add(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %d" font-family="sans-serif" font-size="12" fill="#222">`, chartWidth, y+16)
	svg.add(`<rect width="100%%" height="100%%" fill="#fff"/>`)
	svg.add(`<text x="16" y="26" font-size="16" font-weight="bold">How many times better than its peer setcache does</text>`)
	svg.add(`<text x="16" y="46" fill="#666">%s</text>`, html.EscapeString(r.heading))
	svg.add(`<text x="16" y="62" fill="#666">A black mark is a target: green meets it, red misses it, grey has none. A thin line spans the middle half of the turns.</text>`)
	svg.add(`<text x="%.1f" y="%d" text-anchor="middle" fill="#666">the peer</text>`, chartX(1), top+10)
	svg.add(`<path d="M%.1f %dV%d" stroke="#888" stroke-dasharray="3 3"/>`, chartX(1), top+14, y)
	svg.add(`%s</svg>`, rows.String())
	return svg.String()
}

func chartX(ratio float64) float64 { return labelWidth + barsWidth*min(max(ratio, 0), widest)/widest }

type drawing struct{ strings.Builder }

func (d *drawing) add(format string, args ...any) { fmt.Fprintf(d, format+"\n", args...) }

func (d *drawing) bar(c comparison, y int) {
	ratios, color := c.ratios(), neutral
	if c.target != 0 {
		if color = worse; c.met() {
			color = better
		}
	}
	low, high := ratios.spread()
	d.add(`<text x="%d" y="%d" text-anchor="end">%s (%s)</text>`, labelWidth-10, y+10, html.EscapeString(c.name), c.peer)
	d.add(`<rect x="%d" y="%d" width="%.1f" height="%d" fill="%s"/>`, labelWidth, y, chartX(ratios.median())-labelWidth, barHeight, color)
	d.add(`<path d="M%.1f %dH%.1f" stroke="#222"/>`, chartX(low), y+barHeight/2, chartX(high))
	d.add(`<text x="%d" y="%d" text-anchor="end">%.2f</text>`, chartWidth-16, y+10, ratios.median())
	if c.target != 0 {
		d.add(`<path d="M%.1f %dv%d" stroke="#000" stroke-width="2"/>`, chartX(c.target), y-2, barHeight+4)
	}
}
