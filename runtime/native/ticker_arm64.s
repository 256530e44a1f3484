//go:build linux || darwin

#include "go_asm.h"
#include "textflag.h"

// Linux takes the number in R8, and darwin in R16.
#define SYSTEM(call) \
	LDP (call+systemCall_args)(R19), (R0, R1); \
	LDP (call+systemCall_args+16)(R19), (R2, R3); \
	MOVD (call+systemCall_number)(R19), R8; \
	MOVD R8, R16; \
	SVC $0x80

// func tick(c *clock)
//
// Each exchange is a load-acquire and a store-release, which are sequentially consistent with those
// of package atomic.
TEXT ·tick(SB), NOSPLIT, $0-8
	MOVD  c+0(FP), R19
	ADD   $clock_mood, R19, R20
	ADD   $clock_running, R19, R0
	MOVD  $1, R1
	STLRW R1, (R0)

sleep:
	LDARW (R20), R0
	CMPW  $const_asleep, R0
	BNE   nap
	SYSTEM(clock_sleep)
	B     sleep

nap:
	SYSTEM(clock_nap)

	// An alarm that the scan misses makes the mood alert after this exchange.
	MOVD $const_drowsy, R1

calm:
	LDAXRW (R20), R21
	STLXRW R1, (R20), R2
	CBNZW  R2, calm
	ADD    $clock_used, R19, R0
	LDARW  (R0), R3
	ADD    $clock_alarms, R19, R4

scan:
	SUBS $1, R3
	BLO  scanned
	ADD  R3<<3, R4, R5
	MOVD $const_ringing, R1

take:
	LDAXR (R5), R6
	CBZ   R6, scan
	STLXR R1, (R5), R2
	CBNZW R2, take
	MOVD  $-1, R0
	STLR  R0, (R6)

	// The poll may already have set the alarm again.
clear:
	LDAXR (R5), R6
	CMP   R1, R6
	BNE   scan
	STLXR ZR, (R5), R2
	CBNZW R2, clear
	B     scan

scanned:
	CMPW $const_alert, R21
	BEQ  nap
	MOVD $const_asleep, R1

doze:
	LDAXRW (R20), R0
	CMPW   $const_drowsy, R0
	BNE    sleep
	STLXRW R1, (R20), R2
	CBNZW  R2, doze
	B      sleep
