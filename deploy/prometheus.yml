# For a Prometheus on the server's machine. Merge it into your own.
rule_files:
  - alerts.yml

scrape_configs:
  - job_name: dsrelayd
    scrape_interval: 15s
    static_configs:
      - targets: ["127.0.0.1:7066"]
