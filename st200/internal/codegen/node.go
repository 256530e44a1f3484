package codegen

import (
	"fmt"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/isa"
	"github.com/arborjit/arbor/st200/internal/sched"
)

// word is 32 bits of a value, or the one bit of a condition: a virtual register, or a constant.
type word struct {
	vreg regalloc.VReg
	// bits is the constant. In an operand that has a fixed register, it is the argument slot.
	bits uint32
}

// noVReg marks a constant. Virtual register 0 is never used, so the zero word is the constant 0.
const noVReg regalloc.VReg = 0

var zero word

func constant(bits uint32) word { return word{bits: bits} }

func (w word) isConstant() bool    { return w.vreg == noVReg }
func (w word) is(bits uint32) bool { return w == constant(bits) }

// argReg returns the register of an operand that has a fixed one.
func argReg(w word) isa.Reg { return abi.FirstArg + isa.Reg(w.bits) }

// pair is a value. The high word of a 32-bit one is zero.
type pair struct{ low, high word }

type nodeKind uint8

// The kinds of node, with their sources and then their definitions. A source that is the constant
// zero reads $r0. Kinds from storeNode on have effects, so they stay even if nobody reads them.
const (
	opNode            nodeKind = iota // src1, src2, cond -> dest, and maybe carry
	lowAddNode                        // x, y -> sum, carry
	frameNode                         // offset -> address in the space ssa.Frame, but for the scratch area
	unalignedLoadNode                 // address -> condition, low, and maybe high
	helperNode                        // arguments -> results
	routineNode                       // arguments -> results

	storeNode          // address, value
	hostStoreNode      // arguments -> nothing of use
	unalignedStoreNode // address, low, and maybe high -> condition
	guardNode          // condition, and the words to report
	boundsNode         // address -> condition
	linkNode           // offset into the call table
	entryNode          // -> arguments
	callNode           // arguments -> results
	jumpNode
	branchNode   // condition
	switchNode   // offset into the table
	returnNode   // results
	tailCallNode // arguments, after a linkNode
	trapNode

	numNodeKinds
)

var nodeNames = [...]string{
	lowAddNode: "addcg", frameNode: "add.frame", unalignedLoadNode: "ldw.unaligned",
	unalignedStoreNode: "stw.unaligned", guardNode: "check", boundsNode: "bounds", linkNode: "ldw.callee",
	routineNode: "call.divide", entryNode: "entry", jumpNode: "goto", switchNode: "switch",
	returnNode: "return", tailCallNode: "tailcall", trapNode: "trap",
}

// node is a selected instruction.
type node struct {
	kind   nodeKind
	op     isa.Op
	hasImm bool
	space  sched.Space
	// imm is an immediate or offset, an extent, a callee or a syscall.
	imm                 int32
	site                ssa.Site
	call                ssa.Value // that a callNode stands for
	first               int32     // in selector.words
	numSources, numDefs uint8
}

func (n *node) hasFixedOperands() bool {
	switch n.kind {
	case helperNode, hostStoreNode, routineNode, entryNode, callNode, returnNode, tailCallNode:
		return true
	}
	return false
}

func (n *node) String() string {
	name := nodeNames[n.kind]
	if n.kind == helperNode || n.kind == hostStoreNode {
		return abi.Syscall(n.imm).String()
	}
	if name == "" {
		name = n.op.String()
	}
	if n.hasImm {
		return fmt.Sprintf("%s %d", name, n.imm)
	}
	return name
}

// vreg is what selection knows of a virtual register.
type vreg struct {
	// node defines it. For a block parameter it is ^block, and index is its place among the words.
	node, index int32
	constant    int32 // what an edit builds for it
	value       ssa.Value
	// flag, if set, is a branch register that says whether this one is not zero.
	flag  regalloc.VReg
	class regalloc.Class
	// zeros is how many of the low bits are known to be zero.
	zeros uint8
	live  bool
}

// fresh returns a virtual register for the next node to define.
func (s *selector) fresh(class regalloc.Class) word {
	s.vregs = append(s.vregs, vreg{value: s.value, class: class})
	return word{vreg: regalloc.VReg(len(s.vregs) - 1)}
}

// add appends a node whose operands are sources and then numDefs definitions.
func (s *selector) add(n node, numDefs int, operands ...word) {
	n.first, n.numSources, n.numDefs = int32(len(s.words)), uint8(len(operands)-numDefs), uint8(numDefs)
	for _, def := range operands[n.numSources:] {
		s.vregs[def.vreg].node = int32(len(s.nodes))
	}
	s.nodes, s.words = append(s.nodes, n), append(s.words, operands...)
}

func (s *selector) sources(n *node) []word { return s.words[n.first:][:n.numSources] }
func (s *selector) defs(n *node) []word    { return s.words[n.first+int32(n.numSources):][:n.numDefs] }
