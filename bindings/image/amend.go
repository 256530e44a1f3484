package image

import "github.com/arborjit/arbor/bind"

// amend keeps the work on one pixel of a paletted image in the script. A call to the host would copy
// the whole palette.
func amend(members map[string]any) map[string]any {
	const inside = "x >= p.Rect.Min.X && x < p.Rect.Max.X && y >= p.Rect.Min.Y && y < p.Rect.Max.Y"
	for name, rest := range map[string]bind.Source{
		"Bounds":        `() Rectangle { return p.Rect }`,
		"PixOffset":     `(x, y int) int { return (y-p.Rect.Min.Y)*p.Stride + x - p.Rect.Min.X }`,
		"ColorIndexAt":  `(x, y int) (index uint8) { if ` + inside + ` { index = p.Pix[p.PixOffset(x, y)] }; return index }`,
		"SetColorIndex": `(x, y int, index uint8) { if ` + inside + ` { p.Pix[p.PixOffset(x, y)] = index } }`,
		"Set":           `(x, y int, c color.Color) { if ` + inside + ` { p.SetColorIndex(x, y, uint8(p.Palette.Index(c))) } }`,
		"At":            `(x, y int) (c color.Color) { if len(p.Palette) > 0 { c = p.Palette[p.ColorIndexAt(x, y)] }; return c }`,
	} {
		members["Paletted."+name] = "func (p *Paletted) " + bind.Source(name) + rest
	}
	return members
}
