<?xml version="1.0"?>
<!--
  Which trade-off? A low error on the usual day costs a larger one on the worst day.
  tradeoff.front.csv gets the points that no other beats in both.
-->
<optimize simulator="hymod" arguments="{input1} record.csv {output}" algorithm="pareto" budget="2000" width="slots"
          result_file="tradeoff" variables_file="tradeoff.variables">
  <!-- Both experiments score the same run of the model. -->
  <experiment name="record.csv" template1="hymod.template" run="river" metric="mae" label="mean error"/>
  <experiment name="record.csv" run="river" metric="max" label="worst error"/>
  <variable name="cmax" minimum="1" maximum="500"/>
  <variable name="b" minimum="0.1" maximum="2"/>
  <variable name="alpha" minimum="0.1" maximum="0.99"/>
  <variable name="Ks" minimum="0.001" maximum="0.1"/>
  <variable name="Kq" minimum="0.1" maximum="0.99"/>
</optimize>
