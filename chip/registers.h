/* The chip's addresses, registers and bits. Register names follow GBATEK where it has one. */
#ifndef CHIP_REGISTERS_H
#define CHIP_REGISTERS_H

#include <stdint.h>

enum {
    CHIP_BASE = 0x04800000,
    CHIP_RAM_BASE = 0x04804000,
    CHIP_REGISTER_BASE = 0x04808000,
    CHIP_END = 0x04810000,
    CHIP_RAM_SIZE = 0x2000,
    CHIP_REGISTERS_SIZE = 0x300, /* no port from here up is used */
};

/* Offsets from CHIP_REGISTER_BASE. */
enum {
    W_ID = 0x000,
    W_MODE_RST = 0x004,
    W_MODE_WEP = 0x006,
    W_TXSTATCNT = 0x008,
    W_X_00A = 0x00a,
    W_IF = 0x010,
    W_IE = 0x012,
    W_MACADDR_0 = 0x018,
    W_MACADDR_1 = 0x01a,
    W_MACADDR_2 = 0x01c,
    W_BSSID_0 = 0x020,
    W_BSSID_1 = 0x022,
    W_BSSID_2 = 0x024,
    W_AID_LOW = 0x028,
    W_AID_FULL = 0x02a,
    W_TX_RETRYLIMIT = 0x02c,
    W_RXCNT = 0x030,
    W_WEP_CNT = 0x032,
    W_X_034 = 0x034,
    W_POWER_US = 0x036,
    W_POWER_TX = 0x038,
    W_POWERSTATE = 0x03c,
    W_POWERFORCE = 0x040,
    W_RANDOM = 0x044,
    W_POWER_048 = 0x048,
    W_RXBUF_BEGIN = 0x050,
    W_RXBUF_END = 0x052,
    W_RXBUF_WRCSR = 0x054,
    W_RXBUF_WR_ADDR = 0x056,
    W_RXBUF_RD_ADDR = 0x058,
    W_RXBUF_READCSR = 0x05a,
    W_RXBUF_COUNT = 0x05c,
    W_RXBUF_RD_DATA = 0x060,
    W_RXBUF_GAP = 0x062,
    W_RXBUF_GAPDISP = 0x064,
    W_TXBUF_WR_ADDR = 0x068,
    W_TXBUF_COUNT = 0x06c,
    W_TXBUF_WR_DATA = 0x070,
    W_TXBUF_GAP = 0x074,
    W_TXBUF_GAPDISP = 0x076,
    W_TXBUF_BEACON = 0x080,
    W_TXBUF_TIM = 0x084,
    W_LISTENCOUNT = 0x088,
    W_BEACONINT = 0x08c,
    W_LISTENINT = 0x08e,
    W_TXBUF_CMD = 0x090,
    W_TXBUF_REPLY1 = 0x094,
    W_TXBUF_REPLY2 = 0x098,
    W_X_09C = 0x09c,
    W_TXBUF_LOC1 = 0x0a0,
    W_TXBUF_LOC2 = 0x0a4,
    W_TXBUF_LOC3 = 0x0a8,
    W_TXREQ_RESET = 0x0ac,
    W_TXREQ_SET = 0x0ae,
    W_TXREQ_READ = 0x0b0,
    W_TXBUF_RESET = 0x0b4,
    W_TXBUSY = 0x0b6,
    W_TXSTAT = 0x0b8,
    W_PREAMBLE = 0x0bc,
    W_CMD_TOTALTIME = 0x0c0,
    W_CMD_REPLYTIME = 0x0c4,
    W_RXFILTER = 0x0d0,
    W_CONFIG_0D4 = 0x0d4,
    W_CONFIG_0D8 = 0x0d8,
    W_RX_LEN_CROP = 0x0da,
    W_RXFILTER2 = 0x0e0,
    W_US_COUNTCNT = 0x0e8,
    W_US_COMPARECNT = 0x0ea,
    W_CONFIG_0EC = 0x0ec,
    W_CMD_COUNTCNT = 0x0ee,
    W_US_COMPARE0 = 0x0f0,
    W_US_COMPARE1 = 0x0f2,
    W_US_COMPARE2 = 0x0f4,
    W_US_COMPARE3 = 0x0f6,
    W_US_COUNT0 = 0x0f8,
    W_US_COUNT1 = 0x0fa,
    W_US_COUNT2 = 0x0fc,
    W_US_COUNT3 = 0x0fe,
    W_CONTENTFREE = 0x10c,
    W_PRE_BEACON = 0x110,
    W_CMD_COUNT = 0x118,
    W_BEACON_COUNT = 0x11c,
    W_CONFIG_120 = 0x120,
    W_CONFIG_122 = 0x122,
    W_CONFIG_124 = 0x124,
    W_CONFIG_128 = 0x128,
    W_X_12A = 0x12a,
    W_CONFIG_130 = 0x130,
    W_CONFIG_132 = 0x132,
    W_POST_BEACON = 0x134,
    W_CONFIG_140 = 0x140,
    W_CONFIG_142 = 0x142,
    W_CONFIG_144 = 0x144,
    W_CONFIG_146 = 0x146,
    W_CONFIG_148 = 0x148,
    W_CONFIG_14A = 0x14a,
    W_CONFIG_14C = 0x14c,
    W_CONFIG_150 = 0x150,
    W_CONFIG_154 = 0x154,
    W_BB_CNT = 0x158,
    W_BB_WRITE = 0x15a,
    W_BB_READ = 0x15c,
    W_BB_BUSY = 0x15e,
    W_BB_MODE = 0x160,
    W_BB_POWER = 0x168,
    W_RF_DATA2 = 0x17c,
    W_RF_DATA1 = 0x17e,
    W_RF_BUSY = 0x180,
    W_RF_CNT = 0x184,
    W_TX_HDR_CNT = 0x194,
    W_RF_PINS = 0x19c,
    W_X_1A0 = 0x1a0,
    W_X_1A2 = 0x1a2,
    W_X_1A4 = 0x1a4,
    W_RXSTAT_INC_IF = 0x1a8,
    W_RXSTAT_INC_IE = 0x1aa,
    W_RXSTAT_OVF_IF = 0x1ac,
    W_RXSTAT_OVF_IE = 0x1ae,
    W_RXSTAT = 0x1b0,
    W_TX_ERR_COUNT = 0x1c0,
    W_RX_COUNT = 0x1c4,
    W_CMD_STAT = 0x1d0,
    W_TX_SEQNO = 0x210,
    W_RF_STATUS = 0x214,
    W_IF_SET = 0x21c,
    W_RAM_DISABLE = 0x220,
    W_X_228 = 0x228,
    W_X_238 = 0x238,
    W_X_244 = 0x244,
    W_RX_SENDER = 0x24c,
    W_CONFIG_254 = 0x254,
    W_RXTX_ADDR = 0x268,
    W_X_27C = 0x27c,
    W_RX_RATE = 0x2c4,
    W_RX_CONTROL = 0x2cc,
    W_POWERACK = 0x2d0,
};

enum { ID_DS = 0x1440, ID_LITE = 0xc340 };

/* W_IF and W_IE. */
enum {
    IRQ_RX_DONE = 0x0001,
    IRQ_TX_DONE = 0x0002,
    IRQ_RX_COUNTED = 0x0004,
    IRQ_TX_ERROR = 0x0008,
    IRQ_RX_OVERFLOW = 0x0010,
    IRQ_TX_OVERFLOW = 0x0020,
    IRQ_RX_START = 0x0040,
    IRQ_TX_START = 0x0080,
    IRQ_TXBUF_COUNT = 0x0100,
    IRQ_RXBUF_COUNT = 0x0200,
    IRQ_WAKEUP = 0x0800,
    IRQ_CMD_DONE = 0x1000,
    IRQ_POST_BEACON = 0x2000,
    IRQ_BEACON = 0x4000,
    IRQ_PRE_BEACON = 0x8000,
    IRQ_ALL = 0xfbff,
};

/* W_TXREQ_*, W_TXBUSY and W_TXBUF_RESET. */
enum {
    TX_LOC1 = 0x01,
    TX_CMD = 0x02,
    TX_LOC2 = 0x04,
    TX_LOC3 = 0x08,
    TX_BEACON = 0x10,
    TX_REPLY2 = 0x40,
    TX_REPLY1 = 0x80,
};

/* The slots, W_TXBUF_LOC1 and its kind. */
enum {
    SLOT_ADDRESS = 0x0fff,
    SLOT_MARK_STATUS = 0x1000,
    SLOT_KEEP_SEQUENCE = 0x2000,
    SLOT_FILL_DURATION = 0x4000, /* REPLY1 only: overrides HDR_KEEP_DURATION */
    SLOT_ENABLE = 0x8000,
};

/* W_RXFILTER, then W_RXFILTER2. */
enum {
    FILTER_OTHER_NETWORKS = 0x0001,
    FILTER_CMD_ACKS = 0x0080,
    FILTER_EMPTY = 0x0100,
    FILTER_OTHER_EXCHANGES = 0x0800,
    FILTER_EARLY_CURSOR = 0x1000,
    FILTER2_NO_TO_DS = 0x0002,
};

/* Bits of other registers, each named after its register. */
enum {
    MODE_RST_ENABLE = 0x0001,
    MODE_RST_RESET_13 = 0x2000,
    MODE_RST_RESET_14 = 0x4000,
    TXSTATCNT_REPLY = 0x1000,
    TXSTATCNT_CMD_ACK = 0x2000,
    TXSTATCNT_CMD = 0x4000,
    TXSTATCNT_BEACON = 0x8000,
    TXSTAT_DONE = 0x0001,
    TXSTAT_FAILED = 0x0002,
    RXCNT_LATCH_CURSOR = 0x0001,
    RXCNT_LATCH_REPLY = 0x0080,
    RXCNT_ENABLE = 0x8000,
    WEP_CNT_ENABLE = 0x8000,
    POWER_US_OFF = 0x0001,
    POWER_TX_AUTO_WAKE = 0x0001,
    POWER_TX_STAY_AWAKE = 0x0002,
    POWERSTATE_WAKE = 0x0002,
    POWERSTATE_PENDING = 0x0100,
    POWERSTATE_ASLEEP = 0x0200,
    POWERFORCE_WAKE = 0x8000,
    POWERFORCE_SLEEP = 0x8001,
    PREAMBLE_SHORT = 0x0004,
    COMPARECNT_ENABLE = 0x0001,
    COMPARECNT_FORCE = 0x0002,
    HDR_KEEP_DURATION = 0x0001, /* and the power-save flag */
    HDR_KEEP_FCS = 0x0002,
    HDR_KEEP_SEQUENCE = 0x0004,
    BB_CNT_WRITE = 0x5000,
    BB_CNT_READ = 0x6000,
    BB_POWER_OFF = 0x8000,
    RAM_DISABLE_ACCESS = 0x0003,
    RAM_DISABLE_LOG = 0x0020,
};

/* Byte offsets in the hardware headers. */
enum {
    TXHDR_STATUS = 0,
    TXHDR_FAILURES = 2,
    TXHDR_USES = 4,
    TXHDR_RATE = 8,
    TXHDR_LENGTH = 10,
    RXHDR_FLAGS = 0,
    RXHDR_WEP = 2,
    RXHDR_RATE = 6,
    RXHDR_LENGTH = 8,
    RXHDR_RSSI = 10,
};

enum { TXHDR_OKAY = 1, TXHDR_FAILED = 3, TXHDR_CMD_FAILED = 5 };

/* The RX header's flags. */
enum {
    RX_MANAGEMENT = 0x0,
    RX_BEACON = 0x1,
    RX_PS_POLL = 0x5,
    RX_DATA = 0x8,
    RX_CMD = 0xc,
    RX_CMD_ACK = 0xd,
    RX_REPLY = 0xe,
    RX_EMPTY = 0xf,
    RX_TYPE = 0x000f,
    RX_ALWAYS = 0x0010,
    RX_MORE_FRAGMENTS = 0x0100,
    RX_FRAGMENT = 0x0200,
    RX_OWN_NETWORK = 0x8000,
};

/* Offsets in the RAM that the hardware itself uses. */
enum {
    RAM_RESERVED = 0x1f60,
    RAM_LOG_HEARD = 0x1f6e,
    RAM_LOG_SENDER = 0x1f70,
    RAM_LOG_SEQUENCE = 0x1f76,
    RAM_LOG_ACK_SEQUENCE = 0x1f7e,
    RAM_WEP_KEYS = 0x1f80,
    RAM_WEP_KEY_SIZE = 32,
};

enum {
    REGISTER_RESET_BY_13 = 1, /* those bits of W_MODE_RST */
    REGISTER_RESET_BY_14 = 2,
    REGISTER_COUNTER = 4, /* cleared by reading */
    REGISTER_WRITE_ONLY = 8,
};

struct chip_register {
    const char *name; /* NULL for an unused port, empty for one without a name */
    uint16_t writable;
    uint16_t reset;
    uint8_t flags;
    uint16_t reads_as[2]; /* write-only ports, by model: another port, or 0 for zero */
};

/* Indexed by half the offset. */
extern const struct chip_register CHIP_REGISTERS[CHIP_REGISTERS_SIZE / 2];

#endif
