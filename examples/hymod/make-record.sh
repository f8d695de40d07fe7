#!/bin/sh
# Prints a synthetic record like record.csv: three years of made-up weather, and
# the discharge that ./hymod gives for it, with noise of 1.5 l/s.
set -eu
export LC_ALL=C
truth='cmax 240 b 0.45 alpha 0.55 Ks 0.03 Kq 0.48'
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
echo "$truth" >"$work/truth"
awk 'BEGIN {
  srand(1); split("31 28 31 30 31 30 31 31 30 31 30 31", days)
  for (year = 2021; year <= 2023; year++) for (month = 1; month <= 12; month++) for (day = 1; day <= days[month]; day++) {
    wet = rand() < (wet ? 0.6 : 0.25)
    printf "%d-%02d-%02d,%.1f,%.2f\n", year, month, day, wet ? -5.5 * log(1 - rand()) : 0, 1.7 - 1.4 * cos(++n / 58.09)
  }
}' >"$work/weather"
./hymod "$work/truth" "$work/weather" "$work/flow"
printf '# Synthetic, from %s\ndate,rain [mm],evaporation [mm],discharge [l/s]\n' "$truth"
tail -n +2 "$work/flow" | paste -d, "$work/weather" - | awk -F, 'BEGIN { srand(2) } {
  noise = 1.5 * sqrt(-2 * log(1 - rand())) * cos(6.2831853 * rand())
  print $1 "," $2 "," $3 "," (NR <= 365 ? "NA" : sprintf("%.2f", $5 + noise))
}'
