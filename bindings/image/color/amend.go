package color

import "github.com/arborjit/arbor/bind"

// amend searches a palette in the script, where it is. The distance is the sum of the squared differences,
// each a quarter so that the sum fits.
func amend(members map[string]any) map[string]any {
	members["Palette.Index"] = bind.Source(`func (p Palette) Index(c Color) (nearest int) {
		r, g, b, a := c.RGBA()
		least := ^uint32(0)
		for i := 0; i < len(p) && least > 0; i++ {
			pr, pg, pb, pa := p[i].RGBA()
			if distance := (r-pr)*(r-pr)/4 + (g-pg)*(g-pg)/4 + (b-pb)*(b-pb)/4 + (a-pa)*(a-pa)/4; distance < least {
				nearest, least = i, distance
			}
		}
		return nearest
	}`)
	members["RGBA.RGBA"] = bind.Source(`func (c RGBA) RGBA() (r, g, b, a uint32) {
		return uint32(c.R) * 0x101, uint32(c.G) * 0x101, uint32(c.B) * 0x101, uint32(c.A) * 0x101
	}`)
	return members
}
