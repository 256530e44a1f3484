package cli

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
)

// A shell asks for completions with this word, followed by those typed so far. The answer has one on
// each line, and then orFiles or noFiles. Scripts that users have installed depend on this form.
const (
	completeRequest = "__complete"
	orFiles         = ":0"
	noFiles         = ":4"
)

// scripts hold NAME for the name of the program.
var scripts = map[string]string{
	"bash": `_NAME() {
	local line=${COMP_LINE:0:COMP_POINT} words answer
	read -ra words <<<"$line"
	[[ $line == *' ' ]] && words+=('')
	COMPREPLY=()
	while read -r answer; do
		case $answer in
		:4) compopt +o default 2>/dev/null ;;
		:*) ;;
		*) COMPREPLY+=("$answer") ;;
		esac
	done < <("${words[0]}" __complete "${words[@]:1}" 2>/dev/null)
}
complete -o default -F _NAME NAME
`,
	"zsh": `#compdef NAME
_NAME() {
	local -a answers=("${(@f)$("${words[1]}" __complete "${(@)words[2,CURRENT]}" 2>/dev/null)}")
	compset -P '--*='
	compadd -- "${(@)answers[1,-2]}"
	[[ ${answers[-1]} == :4 ]] || _files
}
if [[ ${funcstack[1]} == _NAME ]]; then _NAME; else compdef _NAME NAME; fi
`,
	"fish": `function __NAME_complete
	set -l words (commandline -opc) (commandline -ct | string collect --allow-empty)
	set -l flag (string match -r -- '^--[^=]*=' $words[-1])
	$words[1] __complete $words[2..] 2>/dev/null | string match -v ':*' | string replace -r '^' -- "$flag"
end
complete -c NAME -a '(__NAME_complete)'
`,
	"powershell": `Register-ArgumentCompleter -Native -CommandName NAME -ScriptBlock {
	param($word, $ast, $cursor)
	$before = @($ast.CommandElements | Where-Object { $_.Extent.EndOffset -lt $cursor } | ForEach-Object { $_.Extent.Text })
	$flag = if ($word -match '^--[^=]*=') { $Matches[0] } else { '' }
	& $before[0] __complete @($before | Select-Object -Skip 1) "$word " 2>$null |
		Where-Object { $_ -notlike ':*' } | ForEach-Object { $flag + $_ }
}
`,
}

func shells() []string { return slices.Sorted(maps.Keys(scripts)) }

func (p *Program) completionCommand() *Command {
	c := &Command{
		Use: "completion bash|fish|powershell|zsh", Short: "Print a script that completes commands and flags in a shell",
		Example: "  source <(" + p.Name + " completion bash)",
		Args: func(_ *Command, args []string) error {
			if len(args) > 1 || len(args) == 1 && scripts[args[0]] == "" {
				return errors.New("choose one shell of " + strings.Join(shells(), ", "))
			}
			return nil
		},
		Run: func(c *Command, args []string) error {
			if len(args) == 0 {
				return p.printHelpOf(c)
			}
			_, err := io.WriteString(c.Stdout, strings.ReplaceAll(scripts[args[0]], "NAME", p.Name))
			return err
		},
	}
	c.Flags().Bool("no-descriptions", false, "accepted, since completions have none")
	return c
}

func (p *Program) complete(out io.Writer, words []string) error {
	// Some versions of PowerShell drop an empty argument, so it sends a space after the last word.
	typed, partial := words[:len(words)-1], strings.TrimSuffix(words[len(words)-1], " ")
	candidates, end := p.candidates(typed, partial)
	if isFlag(partial) {
		partial = partial[strings.IndexByte(partial, '=')+1:]
	}
	candidates = slices.DeleteFunc(slices.Clone(candidates), func(word string) bool { return !strings.HasPrefix(word, partial) })
	_, err := fmt.Fprintln(out, strings.Join(append(candidates, end), "\n"))
	return err
}

func (p *Program) candidates(typed []string, partial string) (words []string, end string) {
	named, _, _ := p.choose(typed)
	c, valued := p.Commands[0], ""
	if named != nil {
		c = named
	}
	if len(typed) > 0 && c.takesNext(typed[len(typed)-1]) {
		valued = typed[len(typed)-1]
	} else if strings.Contains(partial, "=") {
		valued = partial
	}
	switch f := c.Lookup(valued); {
	case f != nil:
		if chooser, ok := f.Value.(Chooser); ok {
			return chooser.Choices(), noFiles
		}
	case strings.HasPrefix(partial, "-"):
		for _, g := range c.groups {
			g.flags.VisitAll(func(f *flag.Flag) { words = append(words, spell(f)) })
		}
		return append(words, "--help"), noFiles
	case c.Name() == "completion":
		return shells(), noFiles
	case named == nil || c.Name() == "help":
		for _, c := range p.Commands {
			words = append(words, c.Name())
		}
	}
	return words, orFiles
}
