<?xml version="1.0"?>
<!--
  Which parameters matter? Ranks them by the share of the RMSE's variance that each causes
  over the whole ranges.
-->
<optimize simulator="hymod" arguments="{input1} record.csv {output}" metric="rmse" algorithm="sobol" width="slots"
          result_file="sensitivity" variables_file="sensitivity.variables">
  <experiment name="record.csv" template1="hymod.template"/>
  <variable name="cmax" minimum="1" maximum="500"/>
  <variable name="b" minimum="0.1" maximum="2"/>
  <variable name="alpha" minimum="0.1" maximum="0.99"/>
  <variable name="Ks" minimum="0.001" maximum="0.1"/>
  <variable name="Kq" minimum="0.1" maximum="0.99"/>
</optimize>
