// A plugin for qemu-user 7 or 8 that counts the instructions of a process. Debian ships no header
// for plugins, so the few declarations are here.
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

struct qemu_plugin_tb;
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*)(uint64_t, struct qemu_plugin_tb *));
void qemu_plugin_register_vcpu_tb_exec_inline(struct qemu_plugin_tb *, int add, void *counter, uint64_t amount);
void qemu_plugin_register_atexit_cb(uint64_t id, void (*)(uint64_t, void *), void *);
size_t qemu_plugin_tb_n_insns(const struct qemu_plugin_tb *);
uint64_t qemu_plugin_tb_vaddr(const struct qemu_plugin_tb *);

int qemu_plugin_version = 1;

// Each block has a counter of its own, since threads add to them without a lock.
static struct block {
	uint64_t address, instructions;
	struct block *next;
} *blocks;

static void translated(uint64_t id, struct qemu_plugin_tb *tb) {
	struct block *b = malloc(sizeof *b);
	*b = (struct block){qemu_plugin_tb_vaddr(tb), 0, blocks};
	blocks = b;
	qemu_plugin_register_vcpu_tb_exec_inline(tb, 0, &b->instructions, qemu_plugin_tb_n_insns(tb));
}

// A Go executable lies in the first 4 GiB, and what it maps lies above.
static void report(uint64_t id, void *unused) {
	uint64_t linked = 0, generated = 0;
	for (struct block *b = blocks; b; b = b->next)
		*(b->address >> 32 ? &generated : &linked) += b->instructions;
	fprintf(stderr, "%" PRIu64 " linked, %" PRIu64 " generated\n", linked, generated);
}

int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv) {
	qemu_plugin_register_vcpu_tb_trans_cb(id, translated);
	qemu_plugin_register_atexit_cb(id, report, NULL);
	return 0;
}
