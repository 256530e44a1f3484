// Small structs passed by value, methods, and square roots.
package main

import (
	"fmt"
	"math"
)

type vec struct{ x, y, z float64 }

func (a vec) add(b vec) vec       { return vec{a.x + b.x, a.y + b.y, a.z + b.z} }
func (a vec) sub(b vec) vec       { return vec{a.x - b.x, a.y - b.y, a.z - b.z} }
func (a vec) scale(k float64) vec { return vec{a.x * k, a.y * k, a.z * k} }
func (a vec) dot(b vec) float64   { return a.x*b.x + a.y*b.y + a.z*b.z }

type body struct {
	at, speed vec
	mass      float64
}

func step(bodies []body, dt float64) {
	for i := range bodies {
		p := &bodies[i]
		for j := i + 1; j < len(bodies); j++ {
			q := &bodies[j]
			d := p.at.sub(q.at)
			r2 := d.dot(d) + 0.01
			pull := dt / (r2 * math.Sqrt(r2))
			p.speed = p.speed.sub(d.scale(q.mass * pull))
			q.speed = q.speed.add(d.scale(p.mass * pull))
		}
	}
	for i := range bodies {
		p := &bodies[i]
		p.at = p.at.add(p.speed.scale(dt))
	}
}

func main() {
	bodies := []body{{mass: 100}}
	for i := 1; i < 8; i++ {
		r := float64(3 * i)
		bodies = append(bodies, body{vec{r, 0, r / 50}, vec{0, math.Sqrt(100 / r), 0}, 0.01})
	}
	for n := 0; n < 300; n++ {
		step(bodies, 0.001)
	}
	last := bodies[len(bodies)-1].at
	fmt.Printf("%.6f %.6f %.6f\n", last.x, last.y, last.z)
}
