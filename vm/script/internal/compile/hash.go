package compile

import (
	"go/types"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

const (
	// hashFactor is 2^64 divided by the golden ratio, which Knuth recommends for hashing by product.
	hashFactor = 0x9e3779b97f4a7c15
	hashSeed   = 0x243f6a8885a308d3
)

// mix folds a word into a hash. Both halves of the product count, so every bit reaches every other.
func (b *builder) mix(hash, word operand) operand {
	if b.TypeOf(word) == ssa.I32 {
		word = b.Unary(ssa.ExtendU, ssa.I64, word)
	}
	x := b.Binary(ssa.Xor, word, hash)
	return b.Binary(ssa.Xor, b.With(ssa.MulHighU, x, hashFactor), b.With(ssa.Mul, x, hashFactor))
}

// hash folds a value into a hash, so that equal values give the same result.
func (b *builder) hash(hash operand, v value) operand {
	switch t := v.typ; {
	case t.Kind == rtype.String:
		text := b.callFunction(b.supportFunc(b.mapsMember("HashString")), v)[0].ops[0]
		if hash.IsConst() {
			return text
		}
		return b.mix(hash, text)
	case t.Kind == rtype.Interface:
		result := b.Clone(b.mix(hash, v.ops[typeOp]))
		b.unless(ssa.Eq, v.ops[typeOp], b.I32(0), ssa.Unlikely, func() {
			b.Move(result, b.dispatch(b.hashTable(), v.ops[typeOp], ssa.I64, v.ops[boxOp], result))
		})
		return result
	case t.Kind.IsFloat():
		x := b.convertNumber(v, b.types.Basic(types.Float64)).ops[0]
		isZero := b.Compare(ssa.Eq, x, b.Const(ssa.F64, 0)) // of either sign
		return b.mix(hash, b.Select(isZero, b.I64(0), b.Unary(ssa.Bitcast, ssa.I64, x)))
	case t.Kind.IsComplex():
		return b.hash(b.hash(hash, b.complexPart(v, realOp)), b.complexPart(v, imagOp))
	case t.Indirect:
		return b.callFunction(b.hashAt(t), b.pointer(v.ops[0]), valueOf(b.uint64Type, hash))[0].ops[0]
	case t.Size == 0:
		return hash
	case t.Kind == rtype.Struct:
		return b.hashParts(hash, placeOf(v))
	}
	return b.mix(hash, v.ops[0])
}

func (b *builder) hashParts(hash operand, p place) operand {
	if t := p.typ; t.Kind == rtype.Array {
		hash = b.Clone(hash)
		b.countUp(b.I64(t.Len), ssa.Lt, func(i operand) {
			b.Move(hash, b.hash(hash, b.load(b.element(p, t.Elem, i))))
		})
		return hash
	}
	for i, field := range p.typ.Fields {
		if field.Name != "_" {
			hash = b.hash(hash, b.load(p.field(i)))
		}
	}
	return hash
}

// hashAt returns the function that folds an Indirect value into a hash, given its address.
func (c *compiler) hashAt(t *rtype.Type) *function {
	params := []*rtype.Type{c.addressType, c.uint64Type}
	return c.helper(helperKey{name: "hash", typ: t}, params, params[1:], func(b *builder) {
		b.ret(valueOf(c.uint64Type, b.hashParts(b.params[1].ops[0], memoryAt(t, b.params[0].ops[0], 0))))
	})
}

// holdsFloat reports whether a comparable type has a part that may be NaN or a zero of either sign.
func holdsFloat(t *rtype.Type) bool {
	if t.Size == 0 {
		return false
	}
	for i, field := range t.Fields {
		if (i == 0 || field.Type != t.Fields[i-1].Type) && holdsFloat(field.Type) {
			return true
		}
	}
	return t.Kind.IsFloat() || t.Kind.IsComplex() || t.Kind == rtype.Interface || t.Kind == rtype.Array && holdsFloat(t.Elem)
}
