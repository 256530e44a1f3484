// Command wazerocompile compiles a module with wazero, and does nothing else.
package main

import (
	"context"
	"log"
	"os"

	"github.com/tetratelabs/wazero"
)

func main() {
	module, err := os.ReadFile(os.Args[1])
	if err == nil {
		ctx := context.Background()
		_, err = wazero.NewRuntimeWithConfig(ctx, wazero.NewRuntimeConfigCompiler()).CompileModule(ctx, module)
	}
	if err != nil {
		log.Fatal(err)
	}
}
