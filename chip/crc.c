/* CRC-32 (polynomial EDB88320h), eight bytes at a time. */
#include "chip/frame.h"

/* A CRC is linear, so the compiler builds each table from its entries for the eight single bits. */
#define SPAN2(x, a) (x), (x) ^ (a)
#define SPAN4(x, a, b) SPAN2(x, a), SPAN2((x) ^ (b), a)
#define SPAN16(x, a, b, c, d)                                                                      \
    SPAN4(x, a, b), SPAN4((x) ^ (c), a, b), SPAN4((x) ^ (d), a, b), SPAN4((x) ^ (c) ^ (d), a, b)
#define SPAN64(x, e, f, ...)                                                                       \
    SPAN16(x, __VA_ARGS__), SPAN16((x) ^ (e), __VA_ARGS__), SPAN16((x) ^ (f), __VA_ARGS__),        \
        SPAN16((x) ^ (e) ^ (f), __VA_ARGS__)
#define SPAN256(g, h, ...)                                                                         \
    SPAN64(0, __VA_ARGS__), SPAN64(g, __VA_ARGS__), SPAN64(h, __VA_ARGS__),                        \
        SPAN64((g) ^ (h), __VA_ARGS__)
#define TABLE(a, b, c, d, e, f, g, h)                                                              \
    {                                                                                              \
        SPAN256(g, h, e, f, a, b, c, d)                                                            \
    }

/* TABLES[k][b] is the remainder of byte b followed by k zero bytes. */
static const uint32_t TABLES[8][256] = {
    TABLE(0x77073096, 0xee0e612c, 0x076dc419, 0x0edb8832, 0x1db71064, 0x3b6e20c8, 0x76dc4190,
          0xedb88320),
    TABLE(0x191b3141, 0x32366282, 0x646cc504, 0xc8d98a08, 0x4ac21251, 0x958424a2, 0xf0794f05,
          0x3b83984b),
    TABLE(0x01c26a37, 0x0384d46e, 0x0709a8dc, 0x0e1351b8, 0x1c26a370, 0x384d46e0, 0x709a8dc0,
          0xe1351b80),
    TABLE(0xb8bc6765, 0xaa09c88b, 0x8f629757, 0xc5b428ef, 0x5019579f, 0xa032af3e, 0x9b14583d,
          0xed59b63b),
    TABLE(0x3d6029b0, 0x7ac05360, 0xf580a6c0, 0x30704bc1, 0x60e09782, 0xc1c12f04, 0x58f35849,
          0xb1e6b092),
    TABLE(0xcb5cd3a5, 0x4dc8a10b, 0x9b914216, 0xec53826d, 0x03d6029b, 0x07ac0536, 0x0f580a6c,
          0x1eb014d8),
    TABLE(0xa6770bb4, 0x979f1129, 0xf44f2413, 0x33ef4e67, 0x67de9cce, 0xcfbd399c, 0x440b7579,
          0x8816eaf2),
    TABLE(0xccaa009e, 0x4225077d, 0x844a0efa, 0xd3e51bb5, 0x7cbb312b, 0xf9766256, 0x299dc2ed,
          0x533b85da),
};

uint32_t frame_crc32(const uint8_t *bytes, size_t size)
{
    uint32_t crc = 0xffffffff;
    for (; size >= 8; size -= 8, bytes += 8) {
        uint32_t low = crc ^ load32(bytes);
        crc = TABLES[3][bytes[4]] ^ TABLES[2][bytes[5]] ^ TABLES[1][bytes[6]] ^
              TABLES[0][bytes[7]] ^ TABLES[7][low & 0xff] ^ TABLES[6][low >> 8 & 0xff] ^
              TABLES[5][low >> 16 & 0xff] ^ TABLES[4][low >> 24];
    }
    for (; size; size--, bytes++)
        crc = crc >> 8 ^ TABLES[0][(crc ^ *bytes) & 0xff];
    return ~crc;
}
