#!/bin/sh
# Writes the synthetic weather in model/creek.rvt and the gauge record in gauge.rdb.
# The record is Raven's flow at the values below, in cubic feet per second, with
# Gaussian errors of 3 cfs. A calibration does not need this script.
set -eu
export LC_ALL=C
cd "$(dirname "$0")"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

awk 'BEGIN {
  srand(1)
  print "# Synthetic weather.\n:Gauge village\n  :Latitude 46.0\n  :Longitude -72.0\n  :Elevation 600"
  print "  :MultiData\n    2017-10-01 00:00:00 1.0 1461\n    :Parameters PRECIP TEMP_DAILY_MIN TEMP_DAILY_MAX\n    :Units mm/d C C"
  for (day = 0; day < 1461; day++) {
    wet = rand() < (wet ? 0.6 : 0.3)
    anomaly = 0.7 * anomaly + 8 * (rand() - 0.5)
    mean = int(10 * (6 - 14 * cos((day - 110) / 58.13) + anomaly)) / 10
    printf "%.1f %.1f %.1f\n", wet ? -7 * log(1 - rand()) : 0, mean - 4, mean + 4
  }
  print "  :EndMultiData\n:EndGauge"
}' >model/creek.rvt

cp model/* "$work"
sed 's/@value(depth)@/0.5/; s/@value(beta)@/2.5/; s/@value(percolation)@/0.012/; s/@value(baseflow)@/0.04/; s/@value(melt)@/3.5/' \
  rvp.template >"$work/creek.rvp"
(cd "$work" && raven creek -o out/ >log)

# Raven stamps a day's mean flow with the midnight that ends it, and a gauge with the day itself.
awk -F, 'BEGIN {
  srand(2); OFS = "\t"
  print "# Synthetic daily mean discharge in cubic feet per second, laid out as the USGS does."
  print "agency_cd", "site_no", "datetime", "discharge", "discharge_cd"
  print "5s", "15s", "20d", "14n", "10s"
}
NR > 2 {
  cfs = $5 * 35.3147 + 3 * sqrt(-2 * log(1 - rand())) * cos(6.2831853 * rand())
  print "NONE", "00000001", day, (day ~ /-01-1[0-4]$/ ? "Ice" : sprintf("%.1f", cfs)), "A"
}
{ day = $2 }' "$work/out/Hydrographs.csv" >gauge.rdb
