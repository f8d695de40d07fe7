#!/bin/sh
# cooling.sh INPUT OUTPUT: the temperature of a cup of tea, every five minutes.
LC_ALL=C awk '
  { p[$1] = $2 }
  END {
    print "minutes,celsius"
    for (t = 0; t <= 60; t += 5) printf "%d,%.10f\n", t, p["room"] + (p["start"] - p["room"]) * exp(-t / p["tau"])
  }' "$1" >"$2"
