<?xml version="1.0"?>
<!--
  Python starts once for each slot, and not once for each run. For each run it reads
  "EXPERIMENT VALUE VALUE VALUE", and prints one value for each row of counts.csv.
-->
<optimize simulator="logistic.py" protocol="stream" metric="rmse" algorithm="auto" width="slots">
  <experiment name="counts.csv"/>
  <variable name="start" minimum="1" maximum="100" scale="log"/>
  <variable name="rate" minimum="0.05" maximum="2"/>
  <variable name="capacity" minimum="200" maximum="3000"/>
</optimize>
