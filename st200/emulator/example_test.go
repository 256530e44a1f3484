package emulator_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/arborjit/arbor/st200/emulator"
)

func Example() {
	program, err := emulator.Assemble(`
sum:	## adds the $r17 words at $r16
	mov $r18 = 0 ;;
loop:	ldw $r19 = 0[$r16] ; add $r16 = $r16, 4 ; add $r17 = $r17, -1 ; cmpgt $b0 = $r17, 1 ;;
	br $b0, loop ; add $r18 = $r18, $r19 ;;
	return $r63 ; mov $r16 = $r18 ;;

	.data
primes:	.word 2, 3, 5, 7, 11`)
	if err != nil {
		log.Fatal(err)
	}
	machine, err := emulator.New(program.Image, emulator.Config{})
	if err != nil {
		log.Fatal(err)
	}
	sum, err := machine.Call(context.Background(), program.Labels["sum"], program.Labels["primes"], 5)
	if err != nil {
		log.Fatal(err)
	}
	stats := machine.Stats()
	fmt.Printf("%d\n%+v\nslot use %.2f\n", sum, stats, stats.SlotUse())
	// Output:
	// 28
	// {Cycles:27 Bundles:12 Stalls:10 Operations:33 Loads:5 Stores:0}
	// slot use 0.69
}

func Example_trace() {
	program, err := emulator.Assemble("mul32 $r16 = $r16, $r16 ;; return $r63 ; add $r16 = $r16, 1000 ;;")
	if err != nil {
		log.Fatal(err)
	}
	machine, err := emulator.New(program.Image, emulator.Config{Trace: os.Stdout})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(machine.Call(context.Background(), 0, 6))
	// Output:
	// 0 00000000 nop ; mul32 $r16 = $r16, $r16 ;;
	// 3 00000008 goto $r63 ; add $r16 = $r16, 1000 ;;
	// 1036 <nil>
}
