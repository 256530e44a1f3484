package main

import (
	"bytes"
	"crypto/md5"
	"fmt"
	"image"
	"image/color"
	"image/color/palette"
	"image/draw"
	"image/gif"
	"image/jpeg"
	"image/png"
)

type checks struct{ size int }

func (c checks) ColorModel() color.Model { return color.GrayModel }
func (c checks) Bounds() image.Rectangle { return image.Rect(0, 0, c.size, c.size) }
func (c checks) At(x, y int) color.Color { return color.Gray{uint8((x + y) % 2 * 255)} }

type red struct{}

func (red) RGBA() (r, g, b, a uint32) { return 0xffff, 0, 0, 0xffff }

func main() {
	canvas := image.NewRGBA(image.Rect(0, 0, 6, 6))
	draw.Draw(canvas, canvas.Bounds(), &image.Uniform{color.RGBA{1, 2, 3, 255}}, image.Point{}, draw.Src)
	draw.Draw(canvas, image.Rect(1, 1, 3, 3).Add(image.Pt(1, 0)), checks{4}, image.Point{}, draw.Over)
	canvas.Set(0, 0, red{})
	canvas.Pix[canvas.PixOffset(1, 0)] = 99
	canvas.SubImage(image.Rect(4, 4, 6, 6)).(*image.RGBA).Set(5, 5, color.White)
	fmt.Println(canvas.Rect, canvas.At(0, 0), canvas.RGBAAt(1, 0), canvas.At(3, 1), canvas.At(5, 5), color.GrayModel.Convert(red{}))
	fmt.Printf("%T %#v %v\n", canvas.At(0, 0), canvas.Bounds().Size(), canvas.ColorModel() == color.RGBAModel)

	var file bytes.Buffer
	fmt.Println(png.Encode(&file, canvas))
	back, format, err := image.Decode(bytes.NewReader(file.Bytes()))
	fmt.Println(format, err, back.Bounds(), back.At(1, 0))
	file.Reset()
	png.Encode(&file, checks{3})
	back, _ = png.Decode(&file)
	fmt.Printf("%T %v\n", back, back.At(1, 0))

	jpeg.Encode(&file, canvas, &jpeg.Options{Quality: 90})
	fmt.Printf("%x\n", md5.Sum(file.Bytes()))
	back, _ = jpeg.Decode(&file)
	fmt.Println(back.At(0, 0).RGBA())

	frame := image.NewPaletted(image.Rect(0, 0, 2, 2), color.Palette{color.Black, color.White, red{}})
	frame.SetColorIndex(0, 0, 1)
	frame.Set(1, 1, color.RGBA{250, 0, 0, 255})
	fmt.Println(frame.At(5, 5), frame.At(1, 1), frame.Bounds(), frame.ColorIndexAt(0, 0), frame.PixOffset(1, 1))
	for _, c := range []color.Color{color.Gray{77}, color.RGBA{200, 3, 90, 255}, color.NRGBA{1, 250, 128, 100}} {
		fmt.Print(color.Palette(palette.Plan9).Index(c), " ")
	}
	file.Reset()
	gif.EncodeAll(&file, &gif.GIF{Image: []*image.Paletted{frame, frame}, Delay: []int{5, 6}})
	all, err := gif.DecodeAll(&file)
	fmt.Println(err, all.Delay, all.Image[1].Pix, all.Image[1].At(1, 1))
	_, err = png.Decode(bytes.NewReader([]byte("not a picture")))
	fmt.Println(err)
}
