<?xml version="1.0"?>
<!--
  Fits a diode model with ngspice itself, and no wrapper script. ngspice writes
  curve.txt under that fixed name, so each run gets a folder of its own.
-->
<optimize simulator="ngspice" arguments="-b {input1}" output="curve.txt" workdir="private"
          metric="rmse" algorithm="auto" width="slots" timeout="60s">
  <!-- The simulated curve is interpolated at the measured currents. -->
  <experiment name="measured.csv" template1="diode.template" target1="diode.cir"
              measured_x="current" simulated_x="1"/>
  <variable name="IS" minimum="1e-14" maximum="1e-6" scale="log" format="%.12e"/>
  <variable name="N" minimum="1" maximum="2.5"/>
  <variable name="RS" minimum="0.01" maximum="10" scale="log"/>
</optimize>
