package wasi

import "github.com/arborjit/arbor/runtime/files"

// rights are the calls that a descriptor allows. It has all that suit its kind, until the guest drops
// some. Of those asked for when a file is opened only reading and writing count, since C libraries
// differ in the rest.
type rights uint64

const (
	rightDataSync rights = 1 << iota
	rightRead
	rightSeek
	rightSetFlags
	rightSync
	rightTell
	rightWrite
	rightAdvise
	rightAllocate
	rightMakeDir
	rightCreate
	rightLinkFrom
	rightLinkTo
	rightOpen
	rightReadDir
	rightReadLink
	rightRenameFrom
	rightRenameTo
	rightStatPath
	rightTruncatePath
	rightSetPathTimes
	rightStat
	rightSetSize
	rightSetTimes
	rightSymlink
	rightRemoveDir
	rightUnlink
	rightPoll

	allRights = 1<<30 - 1
)

// rights returns those that the descriptor has, and those that it passes on to what is opened in it.
func (d *descriptor) rights() (own, passed rights) {
	own = allRights
	if d.Type.IsDir() {
		own, passed = own&^(rightSetSize|rightAllocate|rightAdvise), allRights
	}
	if !d.Can(files.Read) {
		own &^= rightRead
	}
	if !d.Can(files.Write) {
		own &^= rightWrite
	}
	if !d.Seekable() {
		own &^= rightSeek | rightTell // C's isatty looks for a character device without these
	}
	return own &^ d.dropped, passed &^ d.withheld
}

func (s *System) dropRights(d *descriptor, a args) error {
	own, passed := d.rights()
	if rights(a[1])&^own != 0 || rights(a[2])&^passed != 0 {
		return files.ErrNotCapable
	}
	d.dropped |= own &^ rights(a[1])
	d.withheld |= passed &^ rights(a[2])
	return nil
}
