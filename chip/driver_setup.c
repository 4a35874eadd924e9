/* Bringing a chip up and down, and its settings. Serial transfers end at once, so nothing polls. */
#include "chip/driver_bus.h"
#include "chip/firmware.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

enum { BASEBAND_RESET = 0x01, BASEBAND_CCA = 0x13, BASEBAND_ENERGY_THRESHOLD = 0x35 };
enum { CONSOLE_FILTER = 0x0481, RELAY_FILTER = 0x07ff, TYPE3_WRITE = 0x50000 };

struct setting {
    uint16_t offset, value;
};

static const struct setting STOP[] = {
    { W_IE, 0 },
    { W_MODE_RST, 0 },
    { W_US_COUNTCNT, 0 },
    { W_US_COMPARECNT, 0 },
    { W_TXBUF_BEACON, 0 },
    { W_TXREQ_RESET, 0xffff },
    { W_TXBUF_RESET, 0xffff },
};

static const struct setting MAC_SETUP[] = {
    { W_MODE_RST, MODE_RST_RESET_13 | MODE_RST_RESET_14 },
    { W_CONFIG_254, 0 },
    { W_CMD_COUNTCNT, 1 },
    { W_X_1A0, 0 },
    { W_PRE_BEACON, 0x0800 },
    { W_CONFIG_0D4, 3 },
    { W_CONFIG_0D8, 4 },
    { W_TXBUF_GAPDISP, 0 },
    { W_BB_MODE, 0x0100 },
};

/* The beacon timers stay stopped until there is a beacon, so that an idle chip has no events. */
static const struct setting START[] = {
    { W_TX_RETRYLIMIT, 7 },
    { W_MODE_WEP, 2 },
    { W_WEP_CNT, WEP_CNT_ENABLE },
    { W_BEACONINT, 0 },
    { W_BEACON_COUNT, 0 },
    { W_POST_BEACON, 0 },
    { W_POWER_TX, POWER_TX_STAY_AWAKE },
    { W_RXBUF_BEGIN, 0x4000 + FIFO_BEGIN },
    { W_RXBUF_END, 0x4000 + FIFO_END },
    { W_RXBUF_WR_ADDR, FIFO_BEGIN / 2 },
    { W_RXBUF_READCSR, FIFO_BEGIN / 2 },
    { W_RXCNT, RXCNT_ENABLE | RXCNT_LATCH_CURSOR },
    { W_RXSTAT_INC_IE, 0 },
    { W_POWER_048, 0 },
    { W_MODE_RST, MODE_RST_ENABLE },
};

static const struct setting CONSOLE[] = {
    { W_RXFILTER, CONSOLE_FILTER }, { W_RX_LEN_CROP, 0x0602 },
    { W_RAM_DISABLE, 0 },           { W_RXSTAT_OVF_IE, 0x1fff },
    { W_US_COUNTCNT, 1 },           { W_US_COMPARECNT, COMPARECNT_ENABLE },
};

static const struct setting RELAY[] = {
    { W_RXFILTER, RELAY_FILTER },
    { W_RX_LEN_CROP, 0x0202 },
    { W_RAM_DISABLE, RAM_DISABLE_LOG },
    { W_RXSTAT_OVF_IE, 0 },
    { W_TX_HDR_CNT, HDR_KEEP_DURATION | HDR_KEEP_SEQUENCE },
};

static void apply(const struct driver *driver, const struct setting *settings, size_t count)
{
    for (size_t i = 0; i < count; i++)
        set(driver, settings[i].offset, settings[i].value);
}

static void write_baseband(const struct driver *driver, unsigned index, unsigned value)
{
    set(driver, W_BB_WRITE, value);
    set(driver, W_BB_CNT, BB_CNT_WRITE | index);
}

static void write_rf(const struct driver *driver, uint32_t setting)
{
    if (driver->firmware[FIRMWARE_RF_TYPE] == RF_TYPE3)
        setting = TYPE3_WRITE | setting >> RF_INDEX_SHIFT << 8 | (setting & 0xff);
    set(driver, W_RF_DATA1, setting & 0xffff);
    set(driver, W_RF_DATA2, setting >> 16);
}

static void power_radio(const struct driver *driver)
{
    set(driver, W_POWER_US, 0);
    set(driver, W_BB_POWER, 0);
    uint8_t usual = driver->firmware[FIRMWARE_BASEBAND + BASEBAND_RESET];
    write_baseband(driver, BASEBAND_RESET, usual & 0x7f);
    write_baseband(driver, BASEBAND_RESET, usual);
}

static void calibrate(const struct driver *driver)
{
    const uint8_t *firmware = driver->firmware;
    for (size_t i = 0; i < FIRMWARE_CONFIG_COUNT; i++)
        set(driver, FIRMWARE_CONFIG_REGISTERS[i], load16(firmware + FIRMWARE_CONFIG + 2 * i));
    set(driver, W_RF_CNT, (firmware[FIRMWARE_RF_BITS] + 0x80) & 0x017f);
    for (uint8_t i = 0; i < firmware[FIRMWARE_RF_COUNT]; i++)
        write_rf(driver, firmware_rf_setting(firmware, i));
    for (unsigned i = 0; i < CHIP_BASEBAND_SIZE; i++)
        write_baseband(driver, i, firmware[FIRMWARE_BASEBAND + i]);
    write_baseband(driver, BASEBAND_CCA, 0);
    write_baseband(driver, BASEBAND_ENERGY_THRESHOLD, 0x1f);
}

void driver_start(struct driver *driver, const struct driver_bus *bus, void *context,
                  enum driver_role role, const uint8_t *mac)
{
    *driver = (struct driver){ .bus = bus, .context = context, .role = role };
    firmware_build(driver->firmware, get(driver, W_ID) == ID_LITE ? CHIP_LITE : CHIP_DS, mac);
    apply(driver, STOP, COUNT(STOP));
    power_radio(driver);
    apply(driver, MAC_SETUP, COUNT(MAC_SETUP));
    calibrate(driver);
    driver_set_address(driver, driver->firmware + FIRMWARE_MAC);
    driver_set_channel(driver, 1);
    driver_set_network(driver, NULL, 0);
    apply(driver, START, COUNT(START));
    if (role == DRIVER_RELAY)
        apply(driver, RELAY, COUNT(RELAY));
    else
        apply(driver, CONSOLE, COUNT(CONSOLE));
    for (unsigned offset = RAM_LOG_SENDER; offset <= RAM_LOG_SEQUENCE; offset += 2)
        set_ram(driver, offset, 0xffff);
    driver_wake(driver);
    driver_take_interrupts(driver);
    set(driver, W_IE, IRQ_ALL);
}

void driver_stop(struct driver *driver)
{
    apply(driver, STOP, COUNT(STOP));
    set(driver, W_BB_POWER, 0x800d);
    set(driver, W_POWER_US, POWER_US_OFF);
}

void driver_sleep(struct driver *driver)
{
    set(driver, W_POWERFORCE, POWERFORCE_SLEEP);
}

void driver_wake(struct driver *driver)
{
    set(driver, W_POWERFORCE, 0);
    set(driver, W_POWERSTATE, POWERSTATE_WAKE);
}

static void set_mac(const struct driver *driver, unsigned offset, const uint8_t *mac)
{
    for (unsigned i = 0; i < MAC_SIZE; i += 2)
        set(driver, offset + i, mac ? load16(mac + i) : 0);
}

void driver_set_address(struct driver *driver, const uint8_t *mac)
{
    set_mac(driver, W_MACADDR_0, mac);
}

void driver_set_channel(struct driver *driver, unsigned channel)
{
    if (channel < 1 || channel > CHANNEL_MAX)
        return;
    struct firmware_tuning tuning = firmware_tuning(driver->firmware, channel);
    for (unsigned i = 0; i < tuning.rf_count; i++)
        write_rf(driver, tuning.rf[i]);
    for (unsigned i = 0; i < tuning.baseband_count; i++)
        write_baseband(driver, tuning.baseband[i] >> RF_INDEX_SHIFT, tuning.baseband[i] & 0xff);
}

void driver_set_network(struct driver *driver, const uint8_t *bssid, unsigned aid)
{
    set_mac(driver, W_BSSID_0, bssid);
    set(driver, W_AID_LOW, aid);
    set(driver, W_AID_FULL, aid);
    set(driver, W_RXFILTER2, aid ? FILTER2_NO_TO_DS : 0);
}

void driver_monitor(struct driver *driver)
{
    /* No frame that needs an acknowledgement goes to a group address. */
    driver_set_address(driver, MAC_BROADCAST);
    driver_set_network(driver, NULL, 0);
    set(driver, W_RXFILTER, RELAY_FILTER | FILTER_OTHER_EXCHANGES);
}
