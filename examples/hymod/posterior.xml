<?xml version="1.0"?>
<!--
  How sure are the values? Samples their distribution until it has 1,000 effective draws.
  posterior.sample.csv gets the draws, and posterior.band.csv the band around the discharge.
-->
<optimize simulator="hymod" arguments="{input1} record.csv {output}" metric="rmse" algorithm="posterior" width="slots"
          result_file="posterior" variables_file="posterior.variables">
  <experiment name="record.csv" template1="hymod.template"/>
  <variable name="cmax" minimum="1" maximum="500"/>
  <variable name="b" minimum="0.1" maximum="2"/>
  <variable name="alpha" minimum="0.1" maximum="0.99"/>
  <variable name="Ks" minimum="0.001" maximum="0.1"/>
  <variable name="Kq" minimum="0.1" maximum="0.99"/>
</optimize>
