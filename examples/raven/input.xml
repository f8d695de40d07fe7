<?xml version="1.0"?>
<!-- A catchment in Raven, whose program raven must be on PATH. It is calibrated on two years, after
     one of warm-up, and validated on the fourth. The gauge record is synthetic: the model's output
     at depth 0.5, beta 2.5, percolation 0.012, baseflow 0.04 and melt 3.5, with Gaussian errors. -->
<optimize simulator="raven" arguments="creek -o out/" folder="model" output="out/Hydrographs.csv" metric="nse" algorithm="auto" width="slots">
  <!-- Raven stamps a day's mean flow with the midnight that ends it, so its day 1 is the gauge's 1 October. -->
  <experiment name="gauge.rdb" run="creek" label="calibration" from="2018-10-01" to="2020-09-30"
              measured_x="datetime" measured_column="discharge" missing="Ice"
              simulated_x="time" simulated_time="days since 2017-09-30" simulated_column="creek" convert="value * 35.3147"
              template1="rvp.template" target1="creek.rvp"/>
  <experiment name="gauge.rdb" run="creek" label="last year" from="2020-10-01" weight="0"
              measured_x="datetime" measured_column="discharge" missing="Ice"
              simulated_x="time" simulated_time="days since 2017-09-30" simulated_column="creek" convert="value * 35.3147"/>

  <variable name="depth" minimum="0.1" maximum="2" scale="log"/>
  <variable name="beta" minimum="0.5" maximum="6"/>
  <variable name="percolation" minimum="0.001" maximum="0.1" scale="log"/>
  <variable name="baseflow" minimum="0.005" maximum="0.3" scale="log"/>
  <variable name="melt" minimum="1" maximum="8"/>
</optimize>
