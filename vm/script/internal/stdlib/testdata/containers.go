package main

import (
	"container/heap"
	"container/list"
	"container/ring"
	"fmt"
	"math/rand/v2"
)

type job struct{ rank, id int }

// queue records every comparison and swap.
type queue struct {
	jobs  []job
	trace uint32
}

func (q *queue) note(i, j int) { q.trace = q.trace*31 + uint32(i*100+j) }
func (q *queue) Len() int      { return len(q.jobs) }
func (q *queue) Push(x any)    { q.jobs = append(q.jobs, x.(job)) }

func (q *queue) Less(i, j int) bool {
	q.note(i, j)
	return q.jobs[i].rank < q.jobs[j].rank
}

func (q *queue) Swap(i, j int) {
	q.note(-i, j)
	q.jobs[i], q.jobs[j] = q.jobs[j], q.jobs[i]
}

func (q *queue) Pop() any {
	last := q.jobs[len(q.jobs)-1]
	q.jobs = q.jobs[:len(q.jobs)-1]
	return last
}

var random = rand.New(rand.NewPCG(1, 2))

func heaps() {
	q := new(queue)
	for id := range 21 {
		q.Push(job{random.IntN(5), id})
	}
	heap.Init(q)
	for id := range 40 {
		heap.Push(q, job{random.IntN(9), id})
		at := random.IntN(q.Len())
		q.jobs[at].rank = random.IntN(9)
		heap.Fix(q, at)
		heap.Remove(q, random.IntN(q.Len()))
	}
	for q.Len() > 0 {
		fmt.Print(heap.Pop(q))
	}
	fmt.Println(q.trace)
}

func lists() {
	var both [2]list.List
	fmt.Println(both[0].Front(), both[0].Back(), new(list.Element).Next())
	elements := []*list.Element{both[0].PushBack(0), both[1].PushFront(1)}
	for n := range 200 {
		l, e, mark := &both[random.IntN(2)], elements[random.IntN(len(elements))], elements[random.IntN(len(elements))]
		var added *list.Element
		switch random.IntN(8) {
		case 0:
			added = l.InsertBefore(n, mark)
		case 1:
			added = l.InsertAfter(n, mark)
		case 2:
			l.MoveBefore(e, mark)
		case 3:
			l.MoveAfter(e, mark)
		case 4:
			l.MoveToFront(e)
		case 5:
			l.MoveToBack(e)
		case 6:
			l.Remove(e)
		default:
			added = l.PushBack(n)
		}
		if added != nil {
			elements = append(elements, added)
		}
	}
	both[0].PushBackList(&both[0])
	both[1].PushFrontList(&both[0])
	for e := both[0].Front(); e != nil; e = e.Next() {
		fmt.Print(e.Value, " ")
	}
	for e := both[1].Back(); e != nil; e = e.Prev() {
		fmt.Print(e.Value, " ")
	}
	fmt.Println(both[0].Len(), both[1].Len(), both[0].Init().Len(), list.New().Front())
}

func rings() {
	show := func(r *ring.Ring) {
		r.Do(func(v any) { fmt.Print(v, " ") })
		fmt.Println(r.Len())
	}
	r := ring.New(7)
	for i := range 7 {
		r.Value, r = i, r.Next()
	}
	show(r.Move(-9))
	cut := r.Unlink(3)
	show(cut)
	show(r.Prev().Link(cut))
	show(r.Link(&ring.Ring{Value: "zero"}))
	show(r.Unlink(0))
	show(ring.New(0))
}

func main() {
	heaps()
	lists()
	rings()
}
