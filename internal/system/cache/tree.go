package cache

import "sfsm/internal/trace/tree"

// A lineID numbers an input or a reply.
type lineID int32

// A journal is an observation tree of lines of text. It writes down its changes, as record.go describes.
type journal struct {
	*tree.Tree[lineID, lineID]
	lines   []string // every distinct input and reply, once
	lineIDs map[string]lineID
	cuts    int // how many nodes were cut

	changes  []byte // since the last record
	complete bool   // nothing was set since a run came to its end
}

func newJournal() *journal {
	return &journal{Tree: tree.New[lineID, lineID](), lineIDs: map[string]lineID{}}
}

// steps returns how many replies j holds, with those below a cut.
func (j *journal) steps() int { return j.Len() - 1 - j.cuts }

func (j *journal) intern(line string) lineID {
	id, known := j.lineIDs[line]
	if !known {
		id = lineID(len(j.lines))
		j.lines, j.lineIDs[line] = append(j.lines, line), id
		j.note(opLine, uint64(len(line)))
		j.changes = append(j.changes, line...)
	}
	return id
}

func (j *journal) child(parent tree.Node, input string) (tree.Node, bool) {
	id, known := j.lineIDs[input]
	child := j.Child(parent, id)
	return child, known && child != tree.Absent
}

func (j *journal) reply(n tree.Node) string { return j.lines[j.Output(n)] }

// set gives the word of parent, continued by input, a reply. What follows it stays.
func (j *journal) set(parent tree.Node, input, reply string) tree.Node {
	inputID, replyID := j.intern(input), j.intern(reply)
	child := j.Child(parent, inputID)
	if child == tree.Absent {
		child = j.Add(parent, inputID, replyID)
	}
	j.SetOutput(child, replyID)
	j.note(opSet, uint64(parent), uint64(inputID), uint64(replyID))
	j.complete = false
	return child
}

// cut forgets the word of n and all that continue it.
func (j *journal) cut(n tree.Node) {
	wasThere := j.Cut(n)
	if wasThere {
		j.cuts++
	}
	j.note(opCut, uint64(n))
}

// word returns the inputs that lead to n, and their replies.
func (j *journal) word(n tree.Node) (inputs, replies []string) {
	inputIDs, replyIDs := j.Path(tree.Root, n)
	for i := range inputIDs {
		inputs, replies = append(inputs, j.lines[inputIDs[i]]), append(replies, j.lines[replyIDs[i]])
	}
	return inputs, replies
}
